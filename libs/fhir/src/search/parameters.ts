import {
  isPartyType,
  type Coding,
  type DocumentManifest,
  type DocumentReference,
  type Identifier,
  type Party,
  type PartyType,
  type RecordType,
  type Reference,
  type Resource,
  type Shared,
} from '#documents';

/** A search parameter: how to take its values from a resource of type `R`. */
export type Parameter<R = never> = {
  /** The index field, where two names share one. By default it is the parameter's name. */
  field?: string;
  /** Whether the stores index it. Give this to what narrows a search to a few records. */
  key?: boolean;
} & (
  | { type: 'token'; values: (resource: R) => (Coding | Identifier | undefined)[] | undefined }
  | { type: 'date'; values: (resource: R) => (string | undefined)[] }
  | {
      type: 'reference';
      targets: readonly RecordType[];
      values: (resource: R) => (Reference | undefined)[] | undefined;
    }
);

type Parameters<R> = Readonly<Record<string, Parameter<R>>>;

const STATUS_SYSTEM = 'http://hl7.org/fhir/document-reference-status';
const SUBJECTS: PartyType[] = ['Patient', 'Practitioner', 'Group', 'Device'];
const RECIPIENTS: PartyType[] = [
  'Patient',
  'Practitioner',
  'PractitionerRole',
  'RelatedPerson',
  'Organization',
];

const COMMON: Parameters<Resource> = {
  _lastUpdated: { type: 'date', values: (r) => [r.meta?.lastUpdated] },
};

const SHARED: Parameters<Shared> = {
  ...COMMON,
  subject: { type: 'reference', key: true, targets: SUBJECTS, values: (r) => [r.subject] },
  patient: {
    type: 'reference',
    field: 'subject',
    targets: ['Patient'],
    values: (r) => [r.subject],
  },
  identifier: {
    type: 'token',
    key: true,
    values: (r) => [r.masterIdentifier, ...(r.identifier ?? [])],
  },
  status: { type: 'token', values: (r) => [{ system: STATUS_SYSTEM, code: r.status }] },
  type: { type: 'token', values: (r) => r.type?.coding },
};

const DOCUMENT: Parameters<DocumentReference> = {
  ...SHARED,
  date: { type: 'date', values: (r) => [r.date] },
};

const MANIFEST: Parameters<DocumentManifest> = {
  ...SHARED,
  created: { type: 'date', values: (r) => [r.created] },
  // MHD's name for the same thing.
  date: { type: 'date', field: 'created', values: (r) => [r.created] },
  recipient: { type: 'reference', key: true, targets: RECIPIENTS, values: (r) => r.recipient },
  item: { type: 'reference', key: true, targets: ['DocumentReference'], values: (r) => r.content },
};

const PARTY: Parameters<Party> = {
  ...COMMON,
  identifier: { type: 'token', key: true, values: (r) => r.identifier },
};

/** Every parameter of a type but `_id`, which needs no index values. */
export function parametersOf(type: RecordType): Parameters<never> {
  if (isPartyType(type)) return PARTY;
  return type === 'DocumentManifest' ? MANIFEST : DOCUMENT;
}

export function parameterOf(
  type: RecordType,
  name: string,
): (Parameter & { field: string }) | undefined {
  const parameters = parametersOf(type);
  const parameter = Object.hasOwn(parameters, name) ? parameters[name] : undefined;
  return parameter && { field: name, ...parameter };
}
