import {
  beyondReach,
  forbidden,
  where,
  type Filter,
  type Reach,
  type RecordType,
  type Rights,
} from '#documents';
import { CHAINS, patientsAskedFor } from '#fhir';
import type { Directory } from '../parties/directory.js';
import type { Narrowing } from '../records/catalog.js';
import { Compartment } from './compartment.js';

/** A chain to what identifies a party, which MHD lets anyone ask who may search. */
export const NAMING_CHAIN = new RegExp(`^[^.]+\\.(${CHAINS.join('|')})(:[^.]+)?$`);

/** What a caller's searches may see. */
export class Sight {
  private constructor(
    private readonly rights: Rights,
    private readonly compartment?: Compartment,
  ) {}

  static async of(rights: Rights, directory: Directory): Promise<Sight> {
    const { patient } = rights;
    return new Sight(rights, patient ? await Compartment.of(patient, directory) : undefined);
  }

  /** Refuses a search for another patient, since no results would look like no documents. */
  admit(reach: Reach, query: URLSearchParams, fhirBase: string): void {
    if (reach.patient) this.admitPatients(reach, patientsAskedFor(query, fhirBase));
  }

  admitPatients(reach: Reach, names: string[]): void {
    if (reach.patient && names.some((name) => !this.compartment?.answersTo(name)))
      throw beyondReach(reach);
  }

  /** Absent if the reach takes in everything. */
  within(reach: Reach | undefined, type: RecordType): Filter | undefined {
    if (reach && !reach.patient) return undefined;
    return (reach && this.compartment?.filterFor(type)) ?? where.id([]);
  }

  /** What the caller may not read is left out. */
  readonly ofIncludes: Narrowing = (type) => this.within(this.rights.reach(type, 'r', 's'), type);

  /** A chain tells of the records that it passes through, so it takes a scope for those. */
  ofParameter(name: string, searched: Reach): Narrowing {
    if (NAMING_CHAIN.test(name)) return (type) => this.within(searched, type);
    return (type) => {
      const reach = this.rights.reach(type, 'r', 's');
      if (reach) return this.within(reach, type);
      throw forbidden(`A chain passes through ${type}, which the token may not read or search.`);
    };
  }
}
