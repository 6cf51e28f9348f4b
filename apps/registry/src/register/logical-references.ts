// References that give an identifier and no URL, where the rules need to know which record is meant.
import {
  containedTarget,
  identifierName,
  identifierNames,
  isDocument,
  isList,
  isManifest,
  localTarget,
  violation,
  where,
  type DocumentReference,
  type Identifier,
  type Reference,
  type Resource,
} from '#documents';
import { compact, tokenTerm } from '#fhir';
import type { Catalog } from '../records/catalog.js';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger } from './ledger.js';

/** Gives each reference to a document by its identifier the URL of that document. It changes `entries`. */
export async function resolveLogicalReferences(
  ledger: Ledger,
  entries: ResolvedEntry[],
  catalog: Catalog,
): Promise<void> {
  for (const entry of entries) {
    const { resource, path, generated } = entry;
    if (!resource) continue;
    for (const [at, reference] of documentReferences(resource)) {
      const { identifier = {} } = reference;
      const name = identifierName(identifier);
      if (reference.reference !== undefined || !name) continue;
      const sent = entries.filter(
        (other) => other !== entry && hasIdentifier(other.resource, name),
      );
      const [id, ...others] =
        sent.length > 0
          ? sent.map((other) => other.id)
          : await registered(catalog, identifier, entry.id);
      if (others.length > 0) ledger.report(violation.unclearDocument(`${path}.${at}`, name));
      if (id) reference.reference = `DocumentReference/${id}`;
    }
    if (generated && isDocument(resource)) entry.resource = await settled(ledger, resource, path);
  }
}

function documentReferences(resource: Resource): [at: string, reference: Reference][] {
  if (isManifest(resource)) return resource.content.map((item, i) => [`content[${i}]`, item]);
  if (isList(resource))
    return (resource.entry ?? []).map(({ item }, i) => [`entry[${i}].item`, item]);
  const relations = isDocument(resource) ? (resource.relatesTo ?? []) : [];
  return relations.map(({ target }, i) => [`relatesTo[${i}].target`, target]);
}

function hasIdentifier(resource: Resource | undefined, name: string): boolean {
  if (!resource || !isDocument(resource)) return false;
  return identifierNames([
    resource.masterIdentifier ?? {},
    ...(resource.identifier ?? []),
  ]).includes(name);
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

/**
 * A document's own header gives all of the author's ids for the patient, and may name a parent that
 * was never shared. The first is settled on a registered Patient, and the second kept as merely related.
 */
async function settled(
  ledger: Ledger,
  document: DocumentReference,
  path: string,
): Promise<DocumentReference> {
  const { relatesTo = [], context } = document;
  const unknown = relatesTo.map(({ target }) => target).filter(({ reference }) => !reference);
  return compact({
    ...document,
    subject: await subjectOf(ledger, document, path),
    relatesTo: relatesTo.filter(({ target }) => target.reference),
    context: compact({ ...context, related: [...(context?.related ?? []), ...unknown] }),
  });
}

async function subjectOf(
  ledger: Ledger,
  document: DocumentReference,
  path: string,
): Promise<Reference | undefined> {
  const { subject, context } = document;
  const known = containedTarget(context?.sourcePatientInfo ?? {}, document)?.identifier ?? [];
  let found = localTarget(subject?.reference) ? subject : undefined;

  for (const identifier of known) {
    const name = identifierName(identifier);
    const [patient, other] = name ? await ledger.directory.survivingHolders(name) : [];
    if (!name || !patient) continue;
    if (other) ledger.report(violation.ambiguousPatient(`${path}.subject`, name));
    else if (found?.reference && found.reference !== patient)
      ledger.report(violation.contradictoryPatient(`${path}.subject`, found.reference, patient));
    found ??= {
      reference: patient,
      identifier: { system: identifier.system, value: identifier.value },
    };
  }
  return found ?? subject;
}
