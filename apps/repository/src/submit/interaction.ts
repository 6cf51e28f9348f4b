import { Refusal, type Action, type Patch, type RecordType, type Resource } from '#documents';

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
