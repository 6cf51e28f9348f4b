import { isFiled } from '../models/records.js';
import type { Reference, Resource } from '../models/datatypes.js';
import { filingNames, isAboutPatient } from '../references.js';
import type { Bearer, Caller } from './caller.js';
import type { Verb } from './scopes.js';

/** FHIR's names for what a request does, each with the verb of the scope that it takes. */
export const INTERACTIONS = {
  read: 'r',
  vread: 'r',
  'history-instance': 'r',
  'search-type': 's',
  create: 'c',
  update: 'u',
  patch: 'u',
  delete: 'd',
  transaction: undefined,
  operation: undefined,
} as const satisfies Record<string, Verb | undefined>;

export type InteractionName = keyof typeof INTERACTIONS;

export const TRANSACTIONS = {
  'ITI-8': 'Patient Identity Feed',
  'ITI-18': 'Registry Stored Query',
  'ITI-41': 'Provide and Register Document Set-b',
  'ITI-42': 'Register Document Set-b',
  'ITI-43': 'Retrieve Document Set',
  'ITI-65': 'Provide Document Bundle',
  'ITI-66': 'Find Document Lists',
  'ITI-67': 'Find Document References',
  'ITI-68': 'Retrieve Document',
  'ITI-81': 'Retrieve ATNA AuditEvent',
  'ITI-105': 'Simplified Publish',
  'ITI-106': 'Generate Metadata',
  'ITI-110': 'Resource Subscription',
  'ITI-113': 'Resource Subscription Search',
} as const;

export type TransactionCode = keyof typeof TRANSACTIONS;

/** By type, the IHE transaction that each verb amounts to. */
const BY_VERB: Readonly<Record<string, Partial<Record<Verb, TransactionCode>>>> = {
  DocumentReference: { s: 'ITI-67', c: 'ITI-105' },
  DocumentManifest: { s: 'ITI-66' },
  List: { s: 'ITI-66' },
  Binary: { r: 'ITI-68' },
  AuditEvent: { r: 'ITI-81', s: 'ITI-81' },
  Subscription: { c: 'ITI-110', u: 'ITI-110', d: 'ITI-110', r: 'ITI-113', s: 'ITI-113' },
};

export function transactionOf(
  interaction: InteractionName,
  type = '',
): TransactionCode | undefined {
  const verb = INTERACTIONS[interaction];
  return interaction === 'transaction' ? 'ITI-65' : verb && BY_VERB[type]?.[verb];
}

/** A caller, as the audit trail remembers them. */
export type Actor = Omit<Caller, 'token'> & Partial<Bearer>;

/** `denied` is a refusal of access, `refused` one of the request itself, and `failed` the server's fault. */
export type Result = 'done' | 'refused' | 'denied' | 'failed';

/** What was done, or tried. */
export interface Deed {
  interaction: InteractionName;
  transaction?: TransactionCode;
  result: Result;
  /** A status or error codes: never a problem's own words, which may quote anything. */
  reason?: string;
  /** The reference of what it was done to. What is no resource is `delivery:id` or `submission:id`. */
  target?: string;
  /** The status that the target entered. */
  status?: string;
  /** Other records that it involved. */
  related?: string[];
  /** The method and URL of a search, or of a request that was turned away. */
  request?: string;
  /** The names of each patient concerned. The registry adds those of the target and the request. */
  patients?: string[][];
}

/** A deed, and who did it when. */
export interface Activity extends Deed {
  /** It rises with time. */
  id: string;
  time: string;
  actor: Actor;
  correlationId: string;
}

/** An activity as the audit trail keeps it: once for each patient. */
export interface AuditLine extends Omit<Activity, 'patients'> {
  /** Their reference, or all of their names if they were not registered. */
  patient?: string[];
}

export function actorOf({ token, ...peer }: Caller): Actor {
  if (!token) return peer;
  const { issuer, subject, client, name, fhirUser, tokenId } = token;
  return { ...peer, issuer, subject, client, name, fhirUser, tokenId };
}

/** The names of the patient whose record this is. It is empty for one that is nobody's. */
export function patientNamesOf(record: Resource): string[] {
  if (record.resourceType === 'Patient') return record.id ? [`Patient/${record.id}`] : [];
  if (!isFiled(record)) return filingNames((record as { patient?: Reference }).patient, record);
  return isAboutPatient(record) ? filingNames(record.subject, record) : [];
}

export function distinctPatients(patients: readonly string[][]): string[][] {
  const named = patients.filter(({ length }) => length > 0);
  return [...new Map(named.map((names) => [names.join(), names])).values()];
}
