import {
  filingNames,
  identifierName,
  identifiersOf,
  isAboutPatient,
  localId,
  namesOf,
  RESOURCE_ID,
  type Filed,
  type Identifier,
} from '#documents';
import { isPatientId, writeCx } from '#xds';
import type { Directory } from '../parties/directory.js';
import type { Oids } from './identities.js';

interface KnownPatient {
  /** All that stands for them here. */
  names: string[];
  /** Those by which XDS can name them. */
  ids: Identifier[];
}

/** Between a patient's many names here, and the one patientId that an answer in XDS gives them. */
export class PatientIds {
  /** Whom the answer is about, if the token or the query says. */
  private subject?: KnownPatient;
  /** The patientId that was asked for, and those that the answer has so far. */
  private readonly shown = new Set<string>();
  private readonly registered = new Map<string, Promise<Identifier[]>>();

  constructor(
    private readonly directory: Directory,
    private readonly oids: Oids,
  ) {}

  /** The name that a patientId is here. Under the registry's own OID, that is a Patient's id. */
  nameOf(patientId: Identifier): string {
    return this.isOwnId(patientId)
      ? `Patient/${patientId.value ?? ''}`
      : (identifierName(patientId) ?? '');
  }

  /** For a patient's token, which must be shown nobody else's id. */
  async confineTo(reference: string): Promise<void> {
    this.subject = await this.patientFor([reference], []);
  }

  /** Q16: all that stands for the patient of a query. An id that is merged away stands for nobody. */
  async askFor(patientId: Identifier): Promise<string[]> {
    const name = this.nameOf(patientId);
    const patient = await this.patientFor([name], [patientId]);
    if (!patient.ids.some((id) => this.nameOf(id) === name)) return [];
    this.subject ??= patient;
    this.shown.add(writeCx(patientId));
    return patient.names;
  }

  /** Absent if XDS has no way to name the record's patient. */
  async shownFor(record: Filed): Promise<string | undefined> {
    if (!isAboutPatient(record)) return undefined;
    const { subject: reference = {} } = record;
    const { subject } = this;
    const stated = identifiersOf(reference, record).filter((id) => this.isUsable(id));
    // The subject's record may give a further identifier, which has since gone to another Patient.
    const { ids } =
      subject && filingNames(reference, record).some((name) => subject.names.includes(name))
        ? subject
        : await this.patientFor(namesOf(reference, record), stated);
    return this.choose(ids, stated);
  }

  /**
   * Of a patient's ids, those of the affinity domain come before all others. Among equals it is the
   * one that is asked for or already shown (Q15), or else one that was `stated`, or else the first.
   */
  private choose(ids: Identifier[], stated: Identifier[]): string | undefined {
    const { authority = '' } = this.oids;
    const inDomain = ids.filter(({ system }) => system === `urn:oid:${authority}`);
    const choices = (inDomain.length > 0 ? inDomain : ids).map(writeCx);
    const chosen =
      choices.find((choice) => this.shown.has(choice)) ??
      stated.map(writeCx).find((text) => choices.includes(text)) ??
      choices[0];
    if (chosen) this.shown.add(chosen);
    return chosen;
  }

  /** The survivor of any merges. One who is not registered has just the ids that are `stated`. */
  private async patientFor(given: string[], stated: Identifier[]): Promise<KnownPatient> {
    const { name, names = [] } = (await this.directory.patient(given)) ?? {};
    const id = localId('Patient', name);
    if (!id) return { names, ids: stated };
    const ids = this.registered.get(id) ?? this.readIds(id);
    this.registered.set(id, ids);
    return { names, ids: await ids };
  }

  /** Not an identifier that stands for another Patient who shares it. Their id here comes last. */
  private async readIds(id: string): Promise<Identifier[]> {
    const [party, aliases] = await Promise.all([
      this.directory.party(`Patient/${id}`),
      this.directory.aliases(`Patient/${id}`),
    ]);
    const own = (party?.identifier ?? []).filter(
      (identifier) => this.isUsable(identifier) && aliases.includes(this.nameOf(identifier)),
    );
    return [...own, { system: `urn:oid:${this.oids.registry}`, value: id }];
  }

  /** An identifier that looks like a Patient's id here would be taken for that Patient. */
  private isUsable(identifier: Identifier): boolean {
    return isPatientId(identifier) && !this.isOwnId(identifier);
  }

  private isOwnId({ system, value = '' }: Identifier): boolean {
    return system === `urn:oid:${this.oids.registry}` && RESOURCE_ID.test(value);
  }
}
