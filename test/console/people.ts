import { randomBytes } from 'node:crypto';

/** A family name that no other test has used. */
const surname = (stem) => `${stem}-${randomBytes(3).toString('hex')}`;

export async function namedPatient(api, fields = {}) {
  const family = surname('Okafor');
  const identifier = [{ system: 'urn:oid:2.999.7', value: surname('MRN') }];
  const name = [{ given: ['Grace'], family }];
  const patient = await api.newPatient({
    name,
    identifier,
    birthDate: '1961-01-01',
    gender: 'female',
    ...fields,
  });
  return { ...patient, family, label: `Grace ${family}` };
}

export async function namedDoctor(api) {
  const family = surname('Lindqvist');
  const name = [{ prefix: ['Dr'], given: ['Per'], family }];
  const { body } = await api
    .post('Practitioner', { resourceType: 'Practitioner', name })
    .expect(201);
  return { reference: `Practitioner/${body.id}`, family, label: `Dr Per ${family}` };
}

export function cda(body, { mrn = 'ANOTHER-1', name = 'Henry Levin' } = {}) {
  return `<ClinicalDocument xmlns="urn:hl7-org:v3">
    <code code="11488-4" codeSystem="2.16.840.1.113883.6.1"/><title>Consultation</title>
    <confidentialityCode code="R" codeSystem="2.16.840.1.113883.5.25"/>
    <recordTarget><patientRole><id root="2.999.7" extension="${mrn}"/><patient><name>${name}</name></patient></patientRole></recordTarget>
    <component>${body}</component></ClinicalDocument>`;
}
