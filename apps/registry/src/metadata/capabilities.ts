import { MHD, RECORD_TYPES, type Level, type RecordType } from '#documents';
import {
  AUDIT_PARAMETERS,
  compact,
  DEFINITION_SEARCHES,
  FHIR_VERSIONS,
  FORMATS,
  MEDIA_TYPES,
  OPERATIONS,
  PROFILES,
  SUBSCRIPTION_CAPABILITIES,
  DSUBM_BROKER,
  type Policy,
} from '#fhir';
import { searchesOf } from './searches.js';

const codes = (...names: string[]): object[] => names.map((code) => ({ code }));

/** MHD's actors and options, by the names of their own CapabilityStatements. */
const ACTORS = [
  'Responder',
  'Recipient',
  ...['Comprehensive', 'UnContained', 'Simplified', 'Generate', 'Fdoc'].map(
    (option) => `Recipient.${option}`,
  ),
];

const DEFINITION_CAPABILITIES = DEFINITION_SEARCHES.map(({ type, parameters }) => ({
  type,
  interaction: codes('read', 'search-type'),
  searchParam: [
    { name: '_id', type: 'token' },
    ...parameters.map(({ name, type }) => ({ name, type })),
  ],
}));

const AUDIT_CAPABILITIES = {
  type: 'AuditEvent',
  interaction: codes('read', 'search-type'),
  searchParam: Object.entries(AUDIT_PARAMETERS).map(([name, { type }]) => ({ name, type })),
};

/** What the server does, from the tables that it runs on. */
export function capabilityStatement(
  fhirBase: string,
  level: Level,
  date: Date,
  policy: Policy,
): { rest: object[] } & Record<string, unknown> {
  return {
    resourceType: 'CapabilityStatement',
    name: 'Cartulary',
    status: 'active',
    date: date.toISOString(),
    kind: 'instance',
    instantiates: [
      ...ACTORS.map((actor) => `${MHD}/CapabilityStatement/IHE.MHD.Document${actor}`),
      DSUBM_BROKER,
    ],
    software: { name: 'Cartulary' },
    implementation: { description: 'A clinical document exchange', url: fhirBase },
    fhirVersion: FHIR_VERSIONS.r4,
    format: [...FORMATS.map((format) => MEDIA_TYPES[format][0]), ...FORMATS],
    patchFormat: [
      'application/json-patch+json',
      ...FORMATS.map((format) => MEDIA_TYPES[format][0]),
    ],
    rest: [
      {
        mode: 'server',
        documentation: `A submission must carry ${level} metadata, or more.`,
        resource: [
          ...RECORD_TYPES.map((type) => describe(type, policy)),
          {
            type: 'Binary',
            ...profilesOf('Binary', policy),
            interaction: codes('create', 'read', 'vread'),
            conditionalRead: 'full-support',
            operation: operationsOf('Binary'),
          },
          {
            type: 'Bundle',
            ...profilesOf('Bundle', policy),
            operation: operationsOf('Bundle'),
          },
          ...SUBSCRIPTION_CAPABILITIES,
          AUDIT_CAPABILITIES,
          ...(policy.isEmpty ? [] : DEFINITION_CAPABILITIES),
        ],
        interaction: codes('transaction', 'batch'),
      },
    ],
  };
}

function describe(type: RecordType, policy: Policy): object {
  return compact({
    type,
    ...profilesOf(type, policy),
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
    conditionalRead: 'full-support',
    conditionalUpdate: true,
    conditionalDelete: 'not-supported',
    referencePolicy: ['literal', 'logical'],
    ...searchesOf(type, 'r4'),
    operation: operationsOf(type),
  });
}

/** `profile` is one that every record of the type meets. FHIR has room for only one. */
function profilesOf(type: string, policy: Policy): object {
  const builtIn = PROFILES.filter((profile) => profile.type === type).map(({ url }) => url);
  return compact({
    profile: policy.boundTo(type)[0],
    supportedProfile: [...new Set([...builtIn, ...policy.profilesOf(type)])],
  });
}

function operationsOf(type: string): object[] {
  return Object.entries(OPERATIONS)
    .filter(([, operation]) => (operation.type ?? type) === type)
    .map(([name, { definition }]) => ({ name, definition }));
}
