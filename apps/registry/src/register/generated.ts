// A document's own header (ITI-106) names things as its author knew them. This settles them here.
import {
  containedTarget,
  headerPatient,
  identifierName,
  identifierNames,
  isDocument,
  localId,
  violation,
  type DocumentReference,
  type Reference,
} from '#documents';
import { compact } from '#fhir';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger } from './ledger.js';

/** It changes `entries`. A parent that was never shared is kept as merely related. */
export async function settleGenerated(ledger: Ledger, entries: ResolvedEntry[]): Promise<void> {
  for (const entry of entries) {
    const { generated, matched, resource, path } = entry;
    if (!generated || matched || !resource || !isDocument(resource)) continue;
    const { relatesTo = [], context } = resource;
    const unknown = relatesTo.map(({ target }) => target).filter(({ reference }) => !reference);
    entry.resource = compact({
      ...resource,
      subject: await subjectOf(ledger, resource, path),
      relatesTo: relatesTo.filter(({ target }) => target.reference),
      context: compact({ ...context, related: [...(context?.related ?? []), ...unknown] }),
    });
  }
}

async function subjectOf(
  ledger: Ledger,
  document: DocumentReference,
  path: string,
): Promise<Reference | undefined> {
  const { directory } = ledger;
  const { subject, context } = document;
  const given = containedTarget(context?.sourcePatientInfo ?? {}, document)?.identifier ?? [];
  const stated = localId('Patient', subject?.reference) && subject?.reference;
  const names = [...identifierNames(given), ...(stated ? [stated] : [])];
  const { candidates, patient, shared } = await headerPatient(names, {
    survivorsOf: async (name) =>
      name === stated ? [await directory.survivor(name)] : directory.survivingHolders(name),
    identifierNamesOf: async (name) => identifierNames((await directory.party(name))?.identifier),
  });
  if (candidates.length === 0) return subject;
  if (!patient) ledger.report(violation.unclearHeader(`${path}.subject`, candidates));

  const { system, value } =
    given.find((item) => shared[0] && identifierName(item) === shared[0]) ?? {};
  return compact({
    reference: patient ?? candidates[0],
    identifier: value ? { system, value } : undefined,
  });
}
