import {
  identifierName,
  identifiersOf,
  isAboutPatient,
  localId,
  namesOf,
  type Filed,
  type Identifier,
  type Identity,
} from '#documents';
import { isPatientId, writeCx } from '#xds';
import type { Directory } from '../parties/directory.js';
import type { Oids } from './identities.js';

/** Between a patient's many names here, and the one patientId that an answer in XDS gives them. */
export class PatientIds {
  private readonly shown = new Map<string, Promise<string | undefined>>();
  private asked?: Identifier;

  constructor(
    private readonly directory: Directory,
    private readonly oids: Oids,
  ) {}

  /** The name that a patientId is here. */
  nameOf(patientId: Identifier): string {
    const isOwn = patientId.system === `urn:oid:${this.oids.registry}`;
    return isOwn ? `Patient/${patientId.value ?? ''}` : (identifierName(patientId) ?? '');
  }

  /** Q16: all that stands for the patient. An id that is merged away stands for nobody. */
  async namesFor(patientId: Identifier): Promise<string[]> {
    this.asked = patientId;
    const name = this.nameOf(patientId);
    const patient = await this.directory.patient([name]);
    if (!patient || patient.name === name) return patient?.names ?? [];
    const own = await this.identifiersOf(patient);
    return own.some((identifier) => identifierName(identifier) === name) ? patient.names : [];
  }

  /** The survivor's id: in the domain's authority if they have one, or else as it was asked for. */
  async shownFor(record: Filed): Promise<string | undefined> {
    const names = isAboutPatient(record) ? namesOf(record.subject, record) : [];
    const patient = await this.directory.patient(names);
    if (!patient) return undefined;
    const stated = identifiersOf(record.subject ?? {}, record);
    if (!this.shown.has(patient.name)) this.shown.set(patient.name, this.choose(patient, stated));
    return this.shown.get(patient.name);
  }

  private async choose(patient: Identity, stated: Identifier[]): Promise<string | undefined> {
    const { asked, oids } = this;
    const id = localId('Patient', patient.name);
    const usable = (id ? await this.identifiersOf(patient) : stated).filter(isPatientId);
    const among = (others: (Identifier | undefined)[]): Identifier | undefined =>
      usable.find((own) =>
        others.some((other) => other && identifierName(other) === identifierName(own)),
      );
    const chosen =
      (among([asked]) && (!oids.authority || asked?.system === `urn:oid:${oids.authority}`)
        ? asked
        : undefined) ??
      usable.find(({ system }) => system === `urn:oid:${oids.authority ?? ''}`) ??
      among([asked]) ??
      among(stated) ??
      usable[0] ??
      (id ? { system: oids.registry, value: id } : undefined);
    return chosen && writeCx(chosen);
  }

  /** Not one that they share with another Patient, for whom it stands. */
  private async identifiersOf({ name }: Identity): Promise<Identifier[]> {
    const [party, aliases] = await Promise.all([
      this.directory.party(name),
      this.directory.aliases(name),
    ]);
    return (party?.identifier ?? []).filter((own) => aliases.includes(identifierName(own) ?? ''));
  }
}
