// sourcePatientId and sourcePatientInfo (ITI TF-3, 4.2.3.2.22 and 23), as a contained Patient.
import type { Identifier, Reference } from '#documents';
import { readDemographics, writeDemographics, type Demographics } from '../hl7/demographics.js';
import { Field } from '../hl7/encoding.js';
import { readCx, writeCx } from '../hl7/identifiers.js';
import { present } from '../hl7/parties.js';
import { firstText, textsOf, values, type Metadata } from '../rim/objects.js';
import type { Container, Parties } from './parties.js';

export function toSourcePatient(metadata: Metadata, container: Container): Reference {
  const lines = textsOf(metadata.sourcePatientInfo);
  const pid = (field: number): Field[] =>
    lines
      .filter((line) => line.startsWith(`PID-${field}|`))
      .flatMap((line) => Field.repeats(line.slice(line.indexOf('|') + 1)));
  const own = { use: 'usual', ...readCx(new Field(firstText(metadata.sourcePatientId) ?? '')) };
  const others = present(pid(3).map(readCx)).filter((other) => writeCx(other) !== writeCx(own));
  return container.add('Patient', { identifier: [own, ...others], ...readDemographics(pid) });
}

export function fromSourcePatient(reference: Reference, parties: Parties): Metadata {
  const patient = parties.at(reference) as Demographics & { identifier?: Identifier[] };
  const ids = [...(patient.identifier ?? []), ...present([reference.identifier])].filter(
    ({ system, value }) => system && value,
  );
  const own =
    ids.find(({ use }) => use === 'usual') ?? ids.find(({ use }) => use !== 'old') ?? ids[0];
  const lines = [
    ...new Set(ids.map((id) => `PID-3|${writeCx(id)}`)),
    ...writeDemographics(patient).map(([field, value]) => `PID-${field}|${value}`),
  ];
  return {
    sourcePatientId: values(own && writeCx(own)),
    sourcePatientInfo: lines.map((text) => ({ text })),
  };
}
