import { isDeepStrictEqual } from 'node:util';
import type { Problem } from '../failures.js';
import type { Attachment } from '../models/attachment.js';
import type { Identifier, Reference } from '../models/datatypes.js';
import { hasCode, uniqueIdOf, type List } from '../models/list.js';
import { heldAttachments, supersededBy } from '../models/older-elements.js';
import { isDocument, isList, isManifest, isSet, type Filed } from '../models/records.js';
import { addresseesOf } from '../recipients.js';
import { namesOf } from '../references.js';
import { mayBecome } from '../status.js';
import { violation } from './catalogue.js';

/**
 * What registration has checked or acted on, and a later change could therefore falsify. Each row
 * extracts the meaning of an element, so that a display text may still be corrected.
 */
const FIXED: Record<string, (record: Filed) => unknown> = {
  subject: (record) => namesOf(record.subject, record),
  masterIdentifier: (record) =>
    !isList(record) && record.masterIdentifier && bare(record.masterIdentifier),
  identifier: (record) => [
    record.identifier?.map(bare) ?? [],
    isList(record) && uniqueIdOf(record)?.value,
  ],
  content: (record) =>
    isDocument(record)
      ? record.content.map(({ attachment }) => bytesOf(attachment))
      : isManifest(record) && [
          targets(record.content, record),
          record.content.map((member) => heldAttachments(member, record).map(bytesOf)),
        ],
  relatesTo: (record) =>
    isDocument(record) &&
    (record.relatesTo ?? []).map(({ code, target }) => [code, namesOf(target, record)]),
  recipient: (record) => isManifest(record) && targets(addresseesOf(record), record),
  supersedes: (record) => isManifest(record) && targets(supersededBy(record), record),
  source: (record) => isManifest(record) && record.source,
};

/** What forbids a registered set, document or folder from changing from `before` to `after`. */
export function changeProblems(before: Filed, after: Filed, path: string): Problem[] {
  const problems = Object.entries(FIXED)
    .filter(([, meaning]) => !isDeepStrictEqual(meaning(before), meaning(after)))
    .map(([element]) => violation.immutable(`${path}.${element}`, element));
  if (isList(before) && isList(after)) return [...problems, ...folderProblems(before, after, path)];
  if (isList(before) || isList(after) || mayBecome(before.status, after.status)) return problems;
  return [...problems, violation.statusGoesBack(`${path}.status`, before.status, after.status)];
}

/** F4: a folder only grows. */
function folderProblems(before: List, after: List, path: string): Problem[] {
  const kept = new Set(membersOf(after));
  const lost = membersOf(before).filter((member) => !kept.has(member));
  return [
    ...(after.status === 'current' ? [] : [violation.folderRetired(`${path}.status`)]),
    ...(isSet(after) || (hasCode(before, 'folder') && !hasCode(after, 'folder'))
      ? [violation.immutable(`${path}.code`, 'kind')]
      : []),
    ...lost.map((member) => violation.leavesFolder(`${path}.entry`, member)),
  ];
}

/** What a folder holds, entry for entry, each by its most direct name. */
export function membersOf(folder: List): string[] {
  return (folder.entry ?? []).map(({ item }) => namesOf(item, folder)[0] ?? '');
}

function bytesOf({ url, data, size, hash, contentType }: Attachment): unknown {
  return [url, data, size, hash, contentType];
}

function bare({ system, value }: Identifier): unknown {
  return [system, value];
}

function targets(references: Reference[], owner: Filed): unknown {
  return references.map((reference) => namesOf(reference, owner));
}
