// What the server answers with, as far as a client reads it.
import type { Attempt, DeliveryState, Links, NoticeType, Party, Resource } from '#documents';

export interface Bundle extends Resource {
  resourceType: 'Bundle';
  type: string;
  total?: number;
  link?: { relation: string; url: string }[];
  entry?: Entry[];
}

export interface Entry {
  fullUrl?: string;
  resource?: Resource;
  search?: { mode: string };
  request?: { method: string; url: string; ifNoneExist?: string };
  response?: { status: string; location?: string; lastModified?: string; outcome?: Resource };
}

/** One page of a search or a history. */
export interface Found<Match> {
  matches: Match[];
  included: Resource[];
  total?: number;
  next?: string;
}

/** One page of a list under `/api`. */
export interface Listed<Item> {
  items: Item[];
  next: string | null;
}

export interface HumanName {
  use?: string;
  text?: string;
  family?: string;
  given?: string[];
  prefix?: string[];
}

export interface NamedParty extends Party {
  name?: HumanName[] | string;
  deviceName?: { name: string }[];
  birthDate?: string;
  gender?: string;
}

export interface Delivery {
  id: string;
  manifest: string;
  document?: string;
  patient?: string;
  recipient: string | null;
  event: NoticeType;
  subscription: string | null;
  address?: string;
  state: DeliveryState;
  reason?: string;
  created: string;
  attempts: Attempt[];
  nextAttempt?: string;
  acknowledged?: string;
  links: Links;
}

export interface Subscription {
  id: string;
  created: string;
  status: string;
  events: string[];
  recipient?: string;
  patient?: string;
  source?: string;
  manifest?: string;
  /** Of one that was made as a FHIR Subscription. */
  criteria?: string;
  channel: { type: string; url?: string; address?: string; headerNames?: string[] };
  /** Only in the answer that makes or rotates it. */
  secret?: string;
}

/** The answer to `GET /`. */
export interface Signpost {
  name: string;
  capabilities: string;
  /** With access control. `oauth` is how the console gets a token, if an identity server gives them. */
  signIn?: { oauth?: { clientId: string; scope: string; audience: string } };
}
