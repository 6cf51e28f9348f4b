import {
  hasCode,
  isHeldElsewhere,
  isManifest,
  localId,
  violation,
  type DocumentManifest,
  type DocumentReference,
  type List,
} from '#documents';
import type { ResolvedEntry } from './conditions.js';
import { growingFolders } from './folders.js';
import { statusEntered, type Ledger, type Touched } from './ledger.js';
import { makeSet } from './made-sets.js';
import { isOnePatient } from './patients.js';

type Manifest = Touched<DocumentManifest>;
type Document = Touched<DocumentReference>;

/** S2, S4: the one set of a submission. Documents and folders that come without one are given one. */
export async function findOrMakeSet(
  ledger: Ledger,
  entries: ResolvedEntry[],
  records: (Touched | undefined)[],
  now: Date,
): Promise<Manifest | undefined> {
  const [set, ...others] = ledger.added('DocumentManifest');
  ledger.report(...others.map(({ path }) => violation.secondSet(path)));
  const [first, ...rest] = [...ledger.added('DocumentReference'), ...growingFolders(ledger)];
  if (set || !first) return set;

  // A set that a condition has matched is the one that these were meant for.
  const closed = records.find(
    (record, i) => record && entries[i]?.action === 'create' && isManifest(record.after.resource),
  );
  if (!closed) return makeSet(ledger, [first, ...rest], now);
  ledger.report(
    ...[first, ...rest].map(({ path }) => violation.setIsClosed(path, closed.reference)),
  );
  return undefined;
}

/** F1, F6, F7: a set lists every new document and folder, and may list current documents of any patient. */
export async function linkMembers(ledger: Ledger, set: Manifest): Promise<void> {
  const { id, content } = set.after.resource;
  const [documents, folders] = await Promise.all([
    documentsOf(ledger, set),
    Promise.all(content.map(({ reference }) => ledger.load('List', localId('List', reference)))),
  ]);
  const link = (member: Touched): void => {
    const { sets = [] } = member.after;
    if (!sets.includes(id)) ledger.change(member, { sets: [...sets, id] });
  };
  content.forEach((listed, i) => {
    const { reference } = listed;
    const at = `${set.path}.content[${i}]`;
    const member = documents[i] ?? folders[i];
    const status = documents[i]?.before?.resource.status ?? 'current';
    if (!member) {
      if (!isHeldElsewhere(listed, set.after.resource))
        ledger.report(violation.unresolved(at, reference));
    } else if (status === 'current') link(member);
    else ledger.report(violation.notCurrent(at, member.reference, status));
  });
  await checkListedFolders(ledger, set, folders);

  // With several sets it is not known which one a record was meant for.
  if (ledger.added('DocumentManifest').length > 1) return;
  // A manifest of MHD 3 need not list its folders.
  for (const folder of ledger.added('List'))
    if (!hasCode(folder.after.resource, 'folder')) link(folder);
  const strays = [...ledger.added('DocumentReference'), ...ledger.added('List')].filter(
    ({ after }) => !after.sets,
  );
  ledger.report(...strays.map(({ path }) => violation.notInSet(path)));
}

/** F2, for the folders that the set only lists. Those that it makes or adds to are judged as they are filled. */
async function checkListedFolders(
  ledger: Ledger,
  set: Manifest,
  listed: (Touched<List> | undefined)[],
): Promise<void> {
  const growing = new Set(growingFolders(ledger));
  for (const [i, folder] of listed.entries()) {
    if (folder && !growing.has(folder) && !(await isOnePatient(ledger, folder, set)))
      ledger.report(violation.otherPatientInFolder(`${set.path}.content[${i}]`, 'its set'));
  }
}

/** Withdrawing a set withdraws the documents first submitted in it, and no others that it lists. */
export async function withdrawMembers(ledger: Ledger): Promise<void> {
  for (const set of ledger.all('DocumentManifest')) {
    if (statusEntered(set) !== 'entered-in-error') continue;
    for (const member of await documentsOf(ledger, set)) {
      if (member?.after.sets?.[0] !== set.after.resource.id) continue;
      if (member.after.resource.status !== 'entered-in-error')
        ledger.setStatus(member, 'entered-in-error');
    }
  }
}

function documentsOf(ledger: Ledger, { after }: Manifest): Promise<(Document | undefined)[]> {
  const ids = after.resource.content.map(({ reference }) =>
    localId('DocumentReference', reference),
  );
  return Promise.all(ids.map((id) => ledger.load('DocumentReference', id)));
}
