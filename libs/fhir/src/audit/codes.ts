// How BALP, MHD, DSUBm and XDS code each kind of activity.
import {
  TRANSACTIONS,
  type Coding,
  type Deed,
  type InteractionName,
  type Result,
  type TransactionCode,
} from '#documents';

export const HL7 = 'http://terminology.hl7.org/CodeSystem';
export const BALP = 'https://profiles.ihe.net/ITI/BALP';

const dicom = (code: string, display: string): Coding => {
  return { system: 'http://dicom.nema.org/resources/ontology/DCM', code, display };
};
const participation = (code: string): Coding => ({ system: `${HL7}/v3-ParticipationType`, code });

const SOURCE = dicom('110153', 'Source Role ID');
const DESTINATION = dicom('110152', 'Destination Role ID');
const REST = { system: `${HL7}/audit-event-type`, code: 'rest', display: 'RESTful Operation' };

interface Pattern {
  action: 'C' | 'R' | 'U' | 'D' | 'E';
  client: Coding;
  server: Coding;
  user: Coding;
}

const READING = { client: DESTINATION, server: SOURCE, user: participation('IRCP') };
const ASKING = { ...READING, client: SOURCE, server: DESTINATION };
const WRITING = { ...ASKING, user: participation('INF') };

const PATTERNS: Readonly<Record<InteractionName, Pattern>> = {
  read: { action: 'R', ...READING },
  vread: { action: 'R', ...READING },
  'history-instance': { action: 'R', ...READING },
  'search-type': { action: 'E', ...ASKING },
  create: { action: 'C', ...WRITING },
  update: { action: 'U', ...WRITING },
  patch: { action: 'U', ...WRITING },
  delete: {
    action: 'D',
    ...WRITING,
    client: dicom('110150', 'Application'),
    server: { system: `${HL7}/provenance-participant-type`, code: 'custodian' },
  },
  transaction: { action: 'C', ...WRITING },
  operation: { action: 'E', ...ASKING },
};

const IMPORT = dicom('110107', 'Import');

const TYPES: Partial<Record<TransactionCode, Coding>> = {
  'ITI-8': dicom('110110', 'Patient Record'),
  'ITI-18': dicom('110112', 'Query'),
  'ITI-41': IMPORT,
  'ITI-42': IMPORT,
  'ITI-43': dicom('110106', 'Export'),
  'ITI-65': IMPORT,
  'ITI-81': dicom('110101', 'Audit Log Used'),
};

const OUTCOMES: Readonly<Record<Result, string>> = {
  done: '0',
  refused: '4',
  denied: '4',
  failed: '8',
};

export interface Codes extends Pattern {
  type: Coding;
  subtype: Coding[];
  outcome: string;
}

export function codesOf({ interaction, transaction, result }: Deed): Codes {
  const restful = { system: 'http://hl7.org/fhir/restful-interaction', code: interaction };
  const ihe = transaction && {
    system: 'urn:ihe:event-type-code',
    code: transaction,
    display: TRANSACTIONS[transaction],
  };
  return {
    ...PATTERNS[interaction],
    type: (transaction && TYPES[transaction]) ?? REST,
    subtype: ihe ? [restful, ihe] : [restful],
    outcome: OUTCOMES[result],
  };
}
