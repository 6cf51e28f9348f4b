import { distinctPatients, patientNamesOf, type Rights } from '#documents';
import type { Bundle } from '#fhir';
import type { Receipt } from './receipt.js';

/**
 * A receipt keeps what its submission read. To give that out again is to read it again, so this
 * demands the scopes, and returns the names of the patients for the audit trail.
 */
export function disclose({ outcome }: Receipt, rights: Rights): string[][] {
  const records = (outcome?.results ?? []).flatMap(({ type, created, resource, isListing }) => {
    if (created || !resource) return [];
    if (!isListing) rights.demand(type, 'r');
    const listed = isListing ? ((resource as Bundle).entry ?? []) : [{ resource }];
    return listed.flatMap((entry) => entry.resource ?? []);
  });
  const types = new Set(records.map(({ resourceType }) => resourceType));
  for (const type of types)
    if (type !== 'OperationOutcome' && !rights.reach(type, 'r')) rights.demand(type, 's');
  return distinctPatients(records.map(patientNamesOf));
}
