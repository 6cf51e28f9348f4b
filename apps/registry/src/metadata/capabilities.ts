import { RECORD_TYPES, type RecordType } from '#documents';
import { parametersOf } from '#fhir';

const codes = (...names: string[]): object[] => names.map((code) => ({ code }));

/** What the server does, from the tables that it runs on. */
export function capabilityStatement(fhirBase: string, date: Date): object {
  return {
    resourceType: 'CapabilityStatement',
    status: 'active',
    date: date.toISOString(),
    kind: 'instance',
    software: { name: 'Cartulary' },
    implementation: { description: 'A clinical document exchange', url: fhirBase },
    fhirVersion: '4.0.1',
    format: ['application/fhir+json'],
    patchFormat: ['application/json-patch+json', 'application/fhir+json'],
    rest: [
      {
        mode: 'server',
        resource: [
          ...RECORD_TYPES.map(describe),
          { type: 'Binary', interaction: codes('create', 'read', 'vread') },
        ],
        interaction: codes('transaction'),
      },
    ],
  };
}

function describe(type: RecordType): object {
  const parameters = Object.entries(parametersOf(type)).map(([name, parameter]) => ({
    name,
    type: parameter.type,
  }));
  return {
    type,
    interaction: codes(
      'create',
      'read',
      'vread',
      'update',
      'patch',
      'history-instance',
      'search-type',
    ),
    versioning: 'versioned-update',
    readHistory: true,
    updateCreate: true,
    conditionalCreate: true,
    conditionalUpdate: true,
    searchParam: [{ name: '_id', type: 'token' }, ...parameters],
  };
}
