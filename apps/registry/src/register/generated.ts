// A document's own header (ITI-106) names things as its author knew them. This settles them here.
import {
  containedTarget,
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

/**
 * The one Patient that has every registered id of the header. Twins share an insurance number, so a
 * Patient whom the same authority knows by another id than the header gives is somebody else.
 */
async function subjectOf(
  ledger: Ledger,
  document: DocumentReference,
  path: string,
): Promise<Reference | undefined> {
  const { directory } = ledger;
  const { subject, context } = document;
  const given = containedTarget(context?.sourcePatientInfo ?? {}, document)?.identifier ?? [];
  const names = identifierNames(given);
  const holders = await Promise.all(names.map((name) => directory.survivingHolders(name)));
  const stated = localId('Patient', subject?.reference) && subject?.reference;
  const lists = [...holders, stated ? [await directory.survivor(stated)] : []].filter(
    ({ length }) => length > 0,
  );
  if (lists.length === 0) return subject;

  const [patient, other] = lists.reduce((common, list) =>
    common.filter((item) => list.includes(item)),
  );
  const shared = names.filter((_, i) => patient && holders[i]?.includes(patient));
  const own = patient ? identifierNames((await directory.party(patient))?.identifier) : [];
  const systemsOf = (list: string[]): string[] => list.map((name) => name.replace(/\|.*/s, ''));
  const [agreed, known] = [systemsOf(shared), systemsOf(own)];
  if (
    !patient ||
    other ||
    systemsOf(names).some((system) => known.includes(system) && !agreed.includes(system))
  )
    ledger.report(violation.unclearHeader(`${path}.subject`, [...new Set(lists.flat())]));

  const { system, value } =
    given.find((item) => shared[0] && identifierName(item) === shared[0]) ?? {};
  return compact({
    reference: patient ?? lists.flat()[0],
    identifier: value ? { system, value } : undefined,
  });
}
