import {
  holderFor,
  reuseProblems,
  uniqueIdIn,
  violation,
  type Identifier,
  type UniqueIdHolder,
} from '#documents';
import { digestId, type Collection } from '#storage';
import type { Ledger } from './ledger.js';

/** Each unique id is the id of a row here, so that any database can keep it unique, sharded or not. */
export const UNIQUE_IDS: Collection<UniqueIdHolder> = { name: 'unique-ids' };

export function holderOf(
  ledger: Pick<Ledger, 'transaction'>,
  { system, value }: Identifier,
): Promise<UniqueIdHolder | undefined> {
  return ledger.transaction.get(UNIQUE_IDS, digestId(system, value));
}

/** U1 to U6. */
export async function claimUniqueIds(ledger: Ledger): Promise<void> {
  const records = [
    ...ledger.added('DocumentManifest'),
    ...ledger.added('DocumentReference'),
    ...ledger.added('List'),
  ];
  const claims = records.flatMap((record) => {
    const { system, value, at } = uniqueIdIn(record.after.resource, record.path);
    return value === undefined ? [] : [{ record, value, at, key: digestId(system, value) }];
  });
  const holders = await Promise.all(
    claims.map(({ key }) => ledger.transaction.get(UNIQUE_IDS, key)),
  );

  const seen = new Set<string>();
  claims.forEach(({ record: { reference, after, path }, value, at, key }, i) => {
    const holder = holders[i];
    if (seen.has(key)) ledger.report(violation.idRepeated(at, value));
    else if (holder) ledger.report(...reuseProblems(after.resource, holder, path));
    else ledger.transaction.put(UNIQUE_IDS, key, holderFor(reference, after.resource));
    seen.add(key);
  });
}
