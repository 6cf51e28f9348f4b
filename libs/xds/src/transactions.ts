import type { Name } from './xml.js';

export type Actor = 'Registry' | 'Repository';

export interface Transaction {
  actor: Actor;
  /** Its action, after `urn:ihe:iti:2007:`. */
  name: string;
  request: Name;
  response: Name;
}

export const SOAP_TRANSACTIONS = {
  'ITI-18': {
    actor: 'Registry',
    name: 'RegistryStoredQuery',
    request: 'query:AdhocQueryRequest',
    response: 'query:AdhocQueryResponse',
  },
  'ITI-41': {
    actor: 'Repository',
    name: 'ProvideAndRegisterDocumentSet-b',
    request: 'xds:ProvideAndRegisterDocumentSetRequest',
    response: 'rs:RegistryResponse',
  },
  'ITI-42': {
    actor: 'Registry',
    name: 'RegisterDocumentSet-b',
    request: 'lcm:SubmitObjectsRequest',
    response: 'rs:RegistryResponse',
  },
  'ITI-43': {
    actor: 'Repository',
    name: 'RetrieveDocumentSet',
    request: 'xds:RetrieveDocumentSetRequest',
    response: 'xds:RetrieveDocumentSetResponse',
  },
} as const satisfies Record<string, Transaction>;

export type SoapTransaction = keyof typeof SOAP_TRANSACTIONS;

export function transactionsOf(actor: Actor): SoapTransaction[] {
  const codes = Object.keys(SOAP_TRANSACTIONS) as SoapTransaction[];
  return codes.filter((code) => SOAP_TRANSACTIONS[code].actor === actor);
}

export function actionOf(code: SoapTransaction): string {
  return `urn:ihe:iti:2007:${SOAP_TRANSACTIONS[code].name}`;
}

export function replyActionOf(code: SoapTransaction): string {
  return `${actionOf(code)}Response`;
}
