// References that give an identifier and no URL, where the rules need to know which record is meant.
import {
  identifierName,
  identifierNames,
  isDocument,
  isList,
  isManifest,
  violation,
  where,
  type Identifier,
  type Reference,
  type Resource,
} from '#documents';
import { tokenTerm } from '#fhir';
import type { Catalog } from '../records/catalog.js';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger } from './ledger.js';

/** Gives each reference to a document by its identifier the URL of that document. It changes `entries`. */
export async function resolveLogicalReferences(
  ledger: Ledger,
  entries: ResolvedEntry[],
  catalog: Catalog,
  maxSetDocuments: number,
): Promise<void> {
  const logical = entries.flatMap(({ resource, path, id }) =>
    documentReferences(resource).flatMap(([at, reference]) => {
      const name = identifierName(reference.identifier ?? {});
      return reference.reference === undefined && name
        ? { owner: id, at: `${path}.${at}`, reference, name }
        : [];
    }),
  );
  // Enough for a full set to be listed, filed and related in this way.
  const [excess] = logical.slice(maxSetDocuments * 3);
  if (excess) ledger.report(violation.tooManyByIdentifier(excess.at));
  if (excess || logical.length === 0) return;

  const sent = new Map<string, string[]>();
  for (const { resource, id } of entries) {
    const own =
      resource && isDocument(resource)
        ? [resource.masterIdentifier ?? {}, ...(resource.identifier ?? [])]
        : [];
    for (const name of identifierNames(own)) sent.set(name, [...(sent.get(name) ?? []), id]);
  }
  for (const { owner, at, reference, name } of logical) {
    const inRequest = sent.get(name)?.filter((id) => id !== owner) ?? [];
    const [id, ...others] =
      inRequest.length > 0
        ? inRequest
        : await registered(catalog, reference.identifier ?? {}, owner);
    if (others.length > 0) ledger.report(violation.unclearDocument(at, name));
    if (id) reference.reference = `DocumentReference/${id}`;
  }
}

function documentReferences(resource?: Resource): [at: string, reference: Reference][] {
  if (!resource) return [];
  if (isManifest(resource)) return resource.content.map((item, i) => [`content[${i}]`, item]);
  if (isList(resource))
    return (resource.entry ?? []).map(({ item }, i) => [`entry[${i}].item`, item]);
  const relations = isDocument(resource) ? (resource.relatesTo ?? []) : [];
  return relations.map(({ target }, i) => [`relatesTo[${i}].target`, target]);
}

/** Copies of a document share its unique id (U1). A current one is meant before any other. */
async function registered(
  catalog: Catalog,
  { system, value }: Identifier,
  except: string,
): Promise<string[]> {
  const others = where.all(
    where.term('identifier', [tokenTerm({ system, code: value })]),
    where.not(where.id([except])),
  );
  const current = where.all(others, where.term('status', [tokenTerm({ code: 'current' })]));
  for (const filter of [current, others]) {
    const { records } = await catalog.page('DocumentReference', { filter, limit: 2 });
    if (records.length > 0) return records.map(({ id }) => id);
  }
  return [];
}
