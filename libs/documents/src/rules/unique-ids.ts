import type { Problem } from '../failures.js';
import type { Attachment } from '../models/attachment.js';
import type { Identifier } from '../models/datatypes.js';
import { uniqueIdOf } from '../models/list.js';
import { isDocument, isList, type Filed } from '../models/records.js';
import { violation } from './catalogue.js';

type ContentPrint = Pick<Attachment, 'hash' | 'size' | 'url'>;

/** What the registry remembers of the first record to use a unique id. */
export interface UniqueIdHolder {
  reference: string;
  /** Present for a document, absent for a set or folder. */
  content?: ContentPrint[];
}

/** A record's unique id, if it has one, and where that belongs in the request. */
export function uniqueIdIn(record: Filed, path: string): Identifier & { at: string } {
  return isList(record)
    ? { ...uniqueIdOf(record), at: `${path}.identifier` }
    : { ...record.masterIdentifier, at: `${path}.masterIdentifier` };
}

export function holderFor(reference: string, record: Filed): UniqueIdHolder {
  if (!isDocument(record)) return { reference };
  const content = record.content.map(({ attachment: { hash, size, url } }) => ({
    hash,
    size,
    url,
  }));
  return { reference, content };
}

/** U1 to U5: a unique id may be used again only for an identical copy of a document. */
export function reuseProblems(record: Filed, holder: UniqueIdHolder, path: string): Problem[] {
  const { at, value: uniqueId = '' } = uniqueIdIn(record, path);
  if (!isDocument(record)) return [violation.setIdTaken(at, uniqueId, holder.reference)];
  if (!holder.content) return [violation.documentIdTaken(at, uniqueId, holder.reference)];
  if (holder.content.length !== record.content.length) return [violation.otherHash(at, uniqueId)];

  const pairs = holder.content.map((known, i) => [known, record.content[i]?.attachment] as const);
  const problems: Problem[] = [];
  if (!pairs.every(([known, sent]) => isSameContent(known, sent))) {
    problems.push(violation.otherHash(at, uniqueId));
  }
  if (pairs.some(([known, sent]) => differ(known.size, sent?.size))) {
    problems.push(violation.otherSize(at, uniqueId));
  }
  return problems;
}

/** A document held elsewhere may come without a hash. Then only its URL vouches for it. */
function isSameContent(known: ContentPrint, sent: ContentPrint | undefined): boolean {
  return known.hash && sent?.hash ? known.hash === sent.hash : known.url === sent?.url;
}

function differ(a: number | undefined, b: number | undefined): boolean {
  return a !== undefined && b !== undefined && a !== b;
}
