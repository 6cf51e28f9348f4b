import { isDeepStrictEqual } from 'node:util';
import type { Problem } from '../failures.js';
import type { Identifier, Reference } from '../models/datatypes.js';
import { isDocument, isManifest, type Shared } from '../models/records.js';
import { namesOf } from '../references.js';
import { mayBecome } from '../status.js';
import { violation } from './catalogue.js';

/**
 * What registration has checked or acted on, and a later change could therefore falsify. Each row
 * extracts the meaning of an element, so that a display text may still be corrected.
 */
const FIXED: Record<string, (record: Shared) => unknown> = {
  subject: (record) => namesOf(record.subject, record),
  masterIdentifier: ({ masterIdentifier }) => masterIdentifier && bare(masterIdentifier),
  identifier: ({ identifier = [] }) => identifier.map(bare),
  content: (record) =>
    isDocument(record)
      ? record.content.map(({ attachment: a }) => [a.url, a.data, a.size, a.hash, a.contentType])
      : targets(record.content, record),
  relatesTo: (record) =>
    isDocument(record) &&
    (record.relatesTo ?? []).map(({ code, target }) => [code, namesOf(target, record)]),
  recipient: (record) => isManifest(record) && targets(record.recipient ?? [], record),
  source: (record) => isManifest(record) && record.source,
};

/** What forbids a registered set or document from changing from `before` to `after`. */
export function changeProblems(before: Shared, after: Shared, path: string): Problem[] {
  const problems = Object.entries(FIXED)
    .filter(([, meaning]) => !isDeepStrictEqual(meaning(before), meaning(after)))
    .map(([element]) => violation.immutable(`${path}.${element}`, element));
  if (!mayBecome(before.status, after.status)) {
    problems.push(violation.statusGoesBack(`${path}.status`, before.status, after.status));
  }
  return problems;
}

function bare({ system, value }: Identifier): unknown {
  return [system, value];
}

function targets(references: Reference[], owner: Shared): unknown {
  return references.map((reference) => namesOf(reference, owner));
}
