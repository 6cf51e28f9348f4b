import {
  isDocument,
  isReadable,
  isSameParty,
  localId,
  namesOf,
  violation,
  type DocumentReference,
} from '#documents';
import type { Collection } from '#storage';
import type { ResolvedEntry } from './conditions.js';
import { statusEntered, type Ledger, type Touched } from './ledger.js';
import { patientOf } from './patients.js';

interface BinaryUse {
  /** The subject of the first document to use it, by the names that it gave. */
  subject: string[];
  /** The documents that use it and are not withdrawn. */
  documents: string[];
}

export const BINARY_USES: Collection<BinaryUse> = { name: 'binary-uses' };

/**
 * D3. Bytes belong to one patient. Several of that patient's documents may share them, as when a
 * replacement corrects only the metadata. Returns the Binaries that new documents use.
 */
export async function claimBinaries(ledger: Ledger): Promise<Set<string>> {
  const uses = await usesOf(ledger, ledger.added('DocumentReference'));
  for (const { binary, document, at } of uses) {
    const { resource } = document.after;
    const use = await ledger.transaction.get(BINARY_USES, binary);
    if (use?.documents.length === 0) ledger.report(violation.withdrawnBytes(at));
    else if (
      use &&
      !isSameParty(await ledger.directory.patient(use.subject), await patientOf(ledger, document))
    ) {
      ledger.report(violation.bytesOfOtherPatient(at));
    } else {
      const { subject = namesOf(resource.subject, resource), documents = [] } = use ?? {};
      ledger.transaction.put(BINARY_USES, binary, {
        subject,
        documents: [...new Set([...documents, resource.id])],
      });
    }
  }
  return new Set(uses.map(({ binary }) => binary));
}

/** Returns the Binaries that have lost their last document, and so must no longer be served. */
export async function releaseBinaries(ledger: Ledger): Promise<string[]> {
  const withdrawn = ledger
    .all('DocumentReference')
    .filter((document) => !isReadable(statusEntered(document) ?? 'current'));
  const released = new Set<string>();
  for (const { binary, document } of await usesOf(ledger, withdrawn)) {
    const use = await ledger.transaction.get(BINARY_USES, binary);
    if (!use) continue;
    const documents = use.documents.filter((id) => id !== document.after.resource.id);
    ledger.transaction.put(BINARY_USES, binary, { ...use, documents });
    if (documents.length === 0) released.add(binary);
  }
  return [...released];
}

/** For each Binary sent for a document that a condition found registered, that document's own. */
export function twinsOf(
  entries: ResolvedEntry[],
  records: Touched[],
  used: ReadonlySet<string>,
): Record<string, string> {
  const pairs = entries.flatMap(({ action, matched, resource: sent }, i) => {
    const found = records[i]?.after.resource;
    if (
      action !== 'create' ||
      !matched ||
      !sent ||
      !found ||
      !isDocument(sent) ||
      !isDocument(found)
    )
      return [];
    return sent.content.flatMap(({ attachment }, j) => {
      const [copy, own] = [attachment, found.content[j]?.attachment].map((item) =>
        localId('Binary', item?.url),
      );
      return copy && own && !used.has(copy) ? [[copy, own] as const] : [];
    });
  });
  return Object.fromEntries(pairs);
}

interface Use {
  binary: string;
  document: Touched<DocumentReference>;
  at: string;
}

/** The documents' local Binaries, whose rows are read together on the way. */
async function usesOf(ledger: Ledger, documents: Touched<DocumentReference>[]): Promise<Use[]> {
  const uses = documents.flatMap((document) =>
    document.after.resource.content.flatMap(({ attachment }, i) => {
      const binary = localId('Binary', attachment.url);
      return binary
        ? [{ binary, document, at: `${document.path}.content[${i}].attachment.url` }]
        : [];
    }),
  );
  await Promise.all(uses.map(({ binary }) => ledger.transaction.get(BINARY_USES, binary)));
  return uses;
}
