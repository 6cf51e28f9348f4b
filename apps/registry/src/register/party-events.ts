import { isDeepStrictEqual } from 'node:util';
import {
  identifierNames,
  PARTY_TYPES,
  type ContactPoint,
  type Party,
  type PartyEvent,
} from '#documents';
import type { StoredRecord } from '../records/collections.js';
import type { Ledger } from './ledger.js';

/** An event for each party that a delivery waiting for it might now reach. */
export function partyEventsOf(ledger: Ledger, time: number): Promise<PartyEvent[]> {
  const { directory } = ledger;
  const changed = PARTY_TYPES.flatMap((type) => ledger.all(type)).filter(
    ({ before, after }) => !isDeepStrictEqual(waysTo(before), waysTo(after)),
  );
  return Promise.all(
    changed.map(async ({ reference, after }) => {
      const party = await directory.recipient([await directory.survivor(reference)]);
      return {
        time: new Date(time).toISOString(),
        party: {
          ...party,
          telecom: party.telecom.filter(isEmail),
          type: after.resource.resourceType,
        },
      };
    }),
  );
}

function waysTo(stored: StoredRecord<Party> | undefined): unknown[] {
  const { identifier, telecom = [] } = stored?.resource ?? {};
  return [identifierNames(identifier), telecom.filter(isEmail), stored?.absorbed ?? []];
}

function isEmail({ system }: ContactPoint): boolean {
  return system === 'email';
}
