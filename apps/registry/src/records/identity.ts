import { randomUUID } from 'node:crypto';
import type { Collection, Transaction } from '#storage';
import { oidOfUuid } from '#xds';

/**
 * The OIDs that the exchange has made for itself, each when it was first needed. As `registry` it is
 * the source of the sets that it makes, and the authority of its Patients' ids.
 */
export const IDENTITY: Collection<{ oid: string }> = { name: 'identity' };

/** It is a `urn:oid:`. */
export async function ownOid(
  transaction: Transaction,
  role: 'registry' | 'repository',
): Promise<string> {
  const known = await transaction.get(IDENTITY, role);
  if (known) return known.oid;
  const oid = newOid();
  transaction.put(IDENTITY, role, { oid });
  return oid;
}

export function newOid(): string {
  return `urn:oid:${oidOfUuid(randomUUID())}`;
}
