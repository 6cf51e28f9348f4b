import {
  Refusal,
  type Action,
  type Level,
  type Patch,
  type Problem,
  type RecordType,
  type Resource,
  type SubmissionEntry,
  type TransactionCode,
} from '#documents';
import type { Bundle } from '#fhir';
import type { Received } from '../binaries/binaries.js';

/** One thing that a request asks for. Every dialect is read into a list of these. */
export interface Interaction {
  action: Action;
  type: RecordType | 'Binary';
  /** The id in the URL. */
  id?: string;
  /** The FHIRPath of its resource in the request. */
  path: string;
  /** What the other interactions' links call it. */
  fullUrl?: string;
  resource?: Resource;
  patch?: Patch;
  criteria?: string;
  ifMatch?: string;
  /** A FHIR document, which is kept as a Binary. */
  document?: Bundle;
  /** Whether the resource was drawn from its document's own header. */
  generated?: boolean;
  /** Whether it is a document that a manifest held, and so no entry of the request. */
  isImplied?: boolean;
  /** What is wrong with an update or a conditional create if it turns out to create its record. */
  ifNew?: Problem[];
  /** Bytes that did not come as a resource. */
  received?: Received;
  xds?: SubmissionEntry['xds'];
  /** What was forgiven in it. */
  warning?: Problem;
}

/** All that a request asks for, to be done whole or not at all. */
export interface Submittal {
  interactions: Interaction[];
  /** The resource that they were read from, as it came. */
  sent?: { resource: Resource; path: string };
  /** The level of the profile that it claims. */
  claimed?: Level;
  /** How it falls short of that profile, or of the server's level. */
  problems?: Problem[];
  /** Whether only the verdict is wanted. */
  dryRun?: boolean;
  /** That of XDS, if it came by one. */
  transaction?: TransactionCode;
}

/** `If-None-Exist` holds a query, which some clients send with the type or the whole URL before it. */
export function criteriaIn(ifNoneExist: string | undefined): string | undefined {
  return ifNoneExist?.replace(/^[^?=]*\?/, '');
}

export function deletionRefused(path?: string): Refusal {
  const message =
    'Nothing is ever deleted. To withdraw a document or a set, change its status to entered-in-error; to retire a party, make it inactive.';
  return Refusal.of('not-allowed', 'not-supported', message, path);
}

export function binaryChangeRefused(path?: string): Refusal {
  const message =
    'A Binary cannot be changed, and its id is the server’s to choose: POST a new one, with a document that replaces the old.';
  return Refusal.of('not-allowed', 'not-supported', message, path);
}
