import { identifierNames, localId, type Party } from '#documents';
import { Transaction, type Store } from '#storage';
import { nack, type FedId } from '#xds';
import { Directory } from '../parties/directory.js';
import { RECORDS, type StoredRecord } from '../records/collections.js';

export type Registered = StoredRecord<Party>;

/**
 * Finds the Patients that a message's ids mean, as they stand before it is submitted. It only reads:
 * whatever changes meanwhile is caught by the registry's rules, at the commit.
 */
export class Roll {
  private readonly transaction: Transaction;
  private readonly directory: Directory;

  constructor(store: Store) {
    this.transaction = new Transaction(store);
    this.directory = new Directory(this.transaction);
  }

  /** Absent for an id that is new. One that is merged away or shared is refused. */
  async patient(id: FedId): Promise<Registered | undefined> {
    const holders = await this.holders(id);
    const [living, ...others] = holders.filter(({ mergedInto }) => !mergedInto);
    if (others.length > 0) throw nack.sharedId(id.at, id.value);
    if (!living && holders.length > 0) throw nack.mergedId(id.at, id.value);
    return living;
  }

  /** Without any that is merged into another of them, since senders go on listing a former id. */
  async living(ids: FedId[]): Promise<FedId[]> {
    const living: FedId[] = [];
    for (const id of ids) {
      const merges = await Promise.all(ids.map((other) => this.hasMerged(id, other)));
      if (merges.includes(true)) continue;
      await this.patient(id);
      living.push(id);
    }
    return living;
  }

  async knownPatient(id: FedId): Promise<Registered> {
    const patient = await this.patient(id);
    if (!patient) throw nack.unknownId(id.at, id.value);
    return patient;
  }

  /** Whether this very merge has been made, whatever has become of the survivor since. */
  async hasMerged(subsumed: FedId, surviving: FedId): Promise<boolean> {
    if (subsumed.value === surviving.value) return false;
    const [from, into] = await Promise.all([this.holders(subsumed), this.holders(surviving)]);
    const survivors = new Set<string | undefined>(into.map(referenceOf));
    return (
      from.some(({ mergedInto }) => survivors.has(mergedInto)) &&
      from.every((patient) => patient.mergedInto ?? survivors.has(referenceOf(patient)))
    );
  }

  private async holders(id: FedId): Promise<Registered[]> {
    const [name = ''] = identifierNames([id]);
    const references = await this.directory.holders(name, 'Patient');
    const rows = await Promise.all(
      references.map((reference) =>
        this.transaction.get(RECORDS.Patient, localId('Patient', reference) ?? ''),
      ),
    );
    return rows.filter((row) => row !== undefined) as Registered[];
  }
}

export function referenceOf({ resource }: Registered): string {
  return `Patient/${resource.id}`;
}
