import {
  hasCode,
  isExternal,
  isIdentifierName,
  localId,
  membersOf,
  targetsOf,
  violation,
  type DocumentManifest,
  type DocumentReference,
  type List,
} from '#documents';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger, Touched } from './ledger.js';
import { isOnePatient } from './patients.js';

type Folder = Touched<List>;
type Document = Touched<DocumentReference>;

/** The set in which documents enter folders, and when. */
export interface Filing {
  set: Touched<DocumentManifest>;
  now: Date;
}

/** The folders that the entries make or add to. That takes a set, as a new document does (F1). */
export function growingFolders(ledger: Ledger): Folder[] {
  return ledger.all('List').filter((folder) => !folder.before || gainsOf(folder).length > 0);
}

/** F1 to F5, for what the entries ask. */
export async function fillFolders(
  ledger: Ledger,
  entries: ResolvedEntry[],
  filing: Filing,
  limit: number,
): Promise<void> {
  // In MHD 3 a folder has no code to say so. It is known by coming with a manifest.
  const isMhd3 = entries.some(({ type }) => type === 'DocumentManifest');
  for (const folder of growingFolders(ledger)) {
    const { before, after, path } = folder;
    if (!before && !isMhd3 && !hasCode(after.resource, 'folder'))
      ledger.report(violation.unknownList(`${path}.code`));
    if (!(await isOnePatient(ledger, folder, filing.set)))
      ledger.report(violation.otherPatientInFolder(`${path}.subject`, 'its set'));

    const gains = gainsOf(folder);
    if (gains.length > limit) {
      ledger.report(violation.tooManyDocuments(`${path}.entry`, gains.length, limit));
      continue;
    }
    const documents = await Promise.all(
      gains.map(({ member }) =>
        ledger.load('DocumentReference', localId('DocumentReference', member)),
      ),
    );
    const admitted: Document[] = [];
    for (const [i, { member, at }] of gains.entries()) {
      const document = documents[i];
      const status = document?.before?.resource.status ?? 'current';
      if (localId('List', member)) ledger.report(violation.nestedFolder(at));
      else if (!document) {
        if (!isExternal(member) || isIdentifierName(member))
          ledger.report(violation.unresolved(at, member || undefined));
      } else if (status !== 'current')
        ledger.report(violation.notCurrent(at, document.reference, status));
      else if (await isOnePatient(ledger, folder, document)) admitted.push(document);
      else
        ledger.report(
          violation.otherPatientInFolder(
            at,
            document.before ? document.reference : 'this document',
          ),
        );
    }
    file(ledger, folder, admitted, filing);
  }
}

/** R9, R10: a replacement joins each folder that holds what it replaces, which stays there too. */
export async function fileReplacements(ledger: Ledger, filing: Filing): Promise<void> {
  for (const document of ledger.added('DocumentReference')) {
    for (const id of targetsOf(document.after.resource, 'replaces')) {
      const target = await ledger.load('DocumentReference', id);
      // Otherwise R3 has refused it already.
      if (!target?.after.folders || !(await isOnePatient(ledger, document, target))) continue;

      for (const folder of await Promise.all(
        target.after.folders.map((own) => ledger.load('List', own)),
      )) {
        if (!folder || document.after.folders?.includes(folder.after.resource.id)) continue;
        if (!(await isOnePatient(ledger, folder, document)))
          ledger.report(
            violation.otherPatientInFolder(
              `${document.path}.subject`,
              'the replacement of a document in it',
            ),
          );
        const { resource } = folder.after;
        const entry = [...(resource.entry ?? []), { item: { reference: document.reference } }];
        ledger.change(folder, {
          resource: { ...resource, entry },
          method: folder.before ? 'PUT' : folder.after.method,
        });
        file(ledger, folder, [document], filing);
      }
    }
  }
}

/** Notes the links at both ends, so that filing a document and replacing it meet on its row. */
function file(ledger: Ledger, folder: Folder, documents: Document[], { set, now }: Filing): void {
  const { resource, filedIn } = folder.after;
  for (const document of documents)
    ledger.change(document, {
      folders: [...new Set([...(document.after.folders ?? []), resource.id])],
    });

  // F5. The time never goes back, whatever this instance's clock says.
  const time = Math.max(now.getTime(), Date.parse(folder.before?.resource.date ?? '') || 0);
  const links = documents.map(({ after }) => [after.resource.id, set.after.resource.id] as const);
  ledger.change(folder, {
    resource: { ...resource, date: new Date(time).toISOString().replace(/\.\d+/, '') },
    filedIn: { ...filedIn, ...Object.fromEntries(links) },
  });
}

function gainsOf({ before, after, path }: Folder): { member: string; at: string }[] {
  const held = new Set(before ? membersOf(before.resource) : []);
  return membersOf(after.resource).flatMap((member, i) =>
    held.has(member) ? [] : { member, at: `${path}.entry[${i}].item` },
  );
}
