import { randomUUID } from 'node:crypto';
import { v7 as uuidv7 } from 'uuid';
import {
  containedTarget,
  isExternal,
  localId,
  violation,
  type DocumentManifest,
  type DocumentReference,
  type Identifier,
  type Party,
} from '#documents';
import type { ResolvedEntry } from './conditions.js';
import { statusEntered, type Ledger, type Touched } from './ledger.js';

type Manifest = Touched<DocumentManifest>;
type Document = Touched<DocumentReference>;

/** S2, S4: the one set of a submission. Documents that come without a manifest are given one. */
export function findOrMakeSet(
  ledger: Ledger,
  entries: ResolvedEntry[],
  now: Date,
): Manifest | undefined {
  const [set, ...others] = ledger.added('DocumentManifest');
  ledger.report(...others.map(({ path }) => violation.secondSet(path)));
  const documents = ledger.added('DocumentReference');
  const [first] = documents;
  if (set || !first) return set;

  // A manifest that a condition has matched is the set that these documents were meant for.
  const closed = entries.find(
    ({ type, action, matched }) => type === 'DocumentManifest' && action === 'create' && matched,
  );
  if (closed) {
    ledger.report(
      ...documents.map(({ path }) => violation.setIsClosed(path, `DocumentManifest/${closed.id}`)),
    );
    return undefined;
  }
  return ledger.add(
    { resource: manifestFor(documents, first.after.resource, now), method: 'POST' },
    first.path,
  );
}

function manifestFor(
  documents: Document[],
  document: DocumentReference,
  now: Date,
): DocumentManifest & { id: string } {
  // Only what names the patient is copied. The rest may refer to things that the set does not contain.
  const subject = document.subject && {
    reference: document.subject.reference,
    identifier: bareIdentifier(document.subject.identifier),
  };
  const patient = subject && containedTarget(subject, document);
  // XDS wants an OID, and under 2.25 any UUID is one (ITU-T X.667).
  const oid = `2.25.${BigInt(`0x${randomUUID().replaceAll('-', '')}`)}`;
  return {
    resourceType: 'DocumentManifest',
    id: uuidv7(),
    contained: patient && [
      {
        resourceType: patient.resourceType,
        id: patient.id,
        identifier: patient.identifier?.flatMap((item) => bareIdentifier(item) ?? []),
      } as Party,
    ],
    masterIdentifier: { system: 'urn:ietf:rfc:3986', value: `urn:oid:${oid}` },
    status: 'current',
    subject,
    created: now.toISOString(),
    content: documents.map(({ reference }) => ({ reference })),
  };
}

function bareIdentifier({ system, value }: Identifier = {}): Identifier | undefined {
  return system && value ? { system, value } : undefined;
}

/** F6, F7: a set lists every new document, and may list current ones of any patient. */
export async function linkMembers(ledger: Ledger, set: Manifest): Promise<void> {
  const { id, content } = set.after.resource;
  const members = await membersOf(ledger, set);
  members.forEach((member, i) => {
    const at = `${set.path}.content[${i}]`;
    const reference = content[i]?.reference;
    const status = member?.before?.resource.status ?? 'current';
    if (!member) {
      if (!isExternal(reference)) ledger.report(violation.unresolved(at, reference));
    } else if (status !== 'current')
      ledger.report(violation.notCurrent(at, member.reference, status));
    else if (!member.after.sets?.includes(id))
      ledger.change(member, { sets: [...(member.after.sets ?? []), id] });
  });

  // With several manifests it is not known which one a document was meant for.
  if (ledger.added('DocumentManifest').length > 1) return;
  const strays = ledger.added('DocumentReference').filter(({ after }) => !after.sets);
  ledger.report(...strays.map(({ path }) => violation.notInSet(path)));
}

/** Withdrawing a set withdraws the documents first submitted in it, and no others that it lists. */
export async function withdrawMembers(ledger: Ledger): Promise<void> {
  for (const set of ledger.all('DocumentManifest')) {
    if (statusEntered(set) !== 'entered-in-error') continue;
    for (const member of await membersOf(ledger, set)) {
      if (member?.after.sets?.[0] !== set.after.resource.id) continue;
      if (member.after.resource.status !== 'entered-in-error')
        ledger.setStatus(member, 'entered-in-error');
    }
  }
}

function membersOf(ledger: Ledger, { after }: Manifest): Promise<(Document | undefined)[]> {
  const ids = after.resource.content.map(({ reference }) =>
    localId('DocumentReference', reference),
  );
  return Promise.all(ids.map((id) => ledger.load('DocumentReference', id)));
}
