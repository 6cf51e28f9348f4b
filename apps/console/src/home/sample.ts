import { v4 as randomId } from 'uuid';
import { composeSet, readDocumentType, recordsIn, type Bundle, type Entry } from '#client';
import { exchange } from '../api.js';
import { base64Of } from '../ui/base64.js';
import report from './sample-report.txt?raw';
import summary from './sample-summary.xml?raw';

/** Sends one set about an invented patient, and gives a reference to that patient. */
export async function sendSample(): Promise<string> {
  const patient = once('Patient', 'https://hospital.example/mrn', 'MRN-1001', {
    name: [{ family: 'Example', given: ['Ada'] }],
    gender: 'female',
    birthDate: '1957-03-12',
  });
  const doctor = once('Practitioner', 'https://practice.example/staff', 'GP-42', {
    name: [{ prefix: ['Dr'], family: 'Sample', given: ['Noor'] }],
  });
  const files = [
    ['Discharge summary', '18842-5', 'text/xml', summary],
    ['Blood count and CRP', '11502-2', 'text/plain; charset=utf-8', report],
  ] as const;

  const set = composeSet({
    id: randomId(),
    created: new Date().toISOString(),
    patient: { reference: patient.fullUrl },
    recipients: [{ reference: doctor.fullUrl }],
    description: 'Discharge after pneumonia',
    documents: await Promise.all(
      files.map(async ([title, code, contentType, text]) => ({
        title,
        type: readDocumentType(code),
        contentType,
        bytes: { data: await base64Of(new Blob([text])) },
      })),
    ),
  });
  const json = { ...set, entry: [patient, doctor, ...(set.entry ?? [])] };
  return recordsIn(await exchange.json<Bundle>('fhir', { method: 'POST', json }))[0] ?? '';
}

/** Registers a party, unless one has its identifier already. */
function once(resourceType: string, system: string, value: string, fields: object): Entry {
  const resource = { resourceType, identifier: [{ system, value }], ...fields };
  const request = {
    method: 'POST',
    url: resourceType,
    ifNoneExist: `identifier=${system}|${value}`,
  };
  return { fullUrl: `urn:uuid:${randomId()}`, resource, request };
}
