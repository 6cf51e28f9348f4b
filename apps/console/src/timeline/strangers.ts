import { aboutPatient } from '#client';
import type { DocumentManifest, DocumentReference, Resource } from '#documents';
import { filingNames, isAboutPatient, localId } from '#documents/references';
import { exchange } from '../api.js';

/** One document's place in one set. */
export function membership(set: DocumentManifest, document: DocumentReference): string {
  return `${set.id ?? ''} ${document.id ?? ''}`;
}

/**
 * A set may list a document about someone else, as a baby's does the mother's results. Two names can
 * also be one patient's, which only the registry knows, so it is asked wherever they differ.
 */
export async function strangersAmong(
  records: readonly Resource[],
  signal: AbortSignal,
): Promise<string[]> {
  const ofType = <Kind extends Resource>(type: Kind['resourceType']): Kind[] =>
    records.filter((record): record is Kind => record.resourceType === type);
  const documents = new Map(
    ofType<DocumentReference>('DocumentReference').map((one) => [one.id, one]),
  );

  const strangersIn = async (set: DocumentManifest): Promise<string[]> => {
    const [patient] = filingNames(set.subject, set);
    const doubtful = set.content
      .flatMap(({ reference }) => documents.get(localId('DocumentReference', reference)) ?? [])
      .filter((document) => filingNames(document.subject, document)[0] !== patient);
    const own = new Set<string | undefined>();
    for (let n = 0; patient && isAboutPatient(set) && n < doubtful.length; n += 50) {
      const _id = doubtful
        .slice(n, n + 50)
        .map(({ id }) => id)
        .join(',');
      const query = { _id, ...aboutPatient(patient), _elements: 'status' };
      const { matches } = await exchange.find('DocumentReference', { query, signal });
      for (const { id } of matches) own.add(id);
    }
    return doubtful.filter(({ id }) => !own.has(id)).map((document) => membership(set, document));
  };
  return (await Promise.all(ofType<DocumentManifest>('DocumentManifest').map(strangersIn))).flat();
}
