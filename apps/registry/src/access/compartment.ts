import {
  identifierNames,
  localId,
  matches,
  where,
  type Filter,
  type RecordResource,
  type RecordType,
} from '#documents';
import { patientIndexOf, PRESENT } from '#fhir';
import type { Directory } from '../parties/directory.js';

/** The records of one patient: what a search by `patient` finds, and the directory that they draw on. */
export class Compartment {
  private constructor(
    readonly patient: string,
    /** All that stands for the patient. */
    readonly names: readonly string[],
    /** Their identifiers, among which may be one that they share, and that stands for another. */
    private readonly identifiers: readonly string[],
  ) {}

  static async of(patient: string, directory: Directory): Promise<Compartment> {
    const [names, party] = await Promise.all([
      directory.aliases(patient),
      directory.party(patient),
    ]);
    return new Compartment(patient, names, identifierNames(party?.identifier));
  }

  /** It may ask only about ids and the `patient` parameter, since `holds` indexes no other. */
  filterFor(type: RecordType): Filter {
    const { names } = this;
    switch (type) {
      case 'DocumentManifest':
      case 'DocumentReference':
      case 'List':
        return where.term('subject', names);
      case 'Patient':
        return where.id(names.flatMap((name) => localId(type, name) ?? []));
      case 'RelatedPerson':
        return where.term('patient', names);
      case 'Device':
        return where.any(where.term('patient', names), where.not(where.term(PRESENT, ['patient'])));
      // A group would show its other members.
      case 'Group':
        return where.id([]);
      case 'Practitioner':
      case 'PractitionerRole':
      case 'Organization':
        return where.all();
    }
  }

  holds(record: RecordResource): boolean {
    return matches(this.filterFor(record.resourceType), record.id ?? '', patientIndexOf(record));
  }

  /** Whether to ask for this name may be to ask for the patient. */
  answersTo(name: string): boolean {
    return this.names.includes(name) || this.identifiers.includes(name);
  }
}
