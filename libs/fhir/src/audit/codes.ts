// How BALP, MHD and DSUBm code each kind of activity.
import {
  MHD,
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
  /** The end of the name of BALP's profile. */
  profile?: string;
  client: Coding;
  server: Coding;
  user: Coding;
}

const READING = { client: DESTINATION, server: SOURCE, user: participation('IRCP') };
const ASKING = { ...READING, client: SOURCE, server: DESTINATION };
const WRITING = { ...ASKING, user: participation('INF') };

const PATTERNS: Readonly<Record<InteractionName, Pattern>> = {
  read: { action: 'R', profile: 'Read', ...READING },
  vread: { action: 'R', profile: 'Read', ...READING },
  'history-instance': { action: 'R', ...READING },
  'search-type': { action: 'E', profile: 'Query', ...ASKING },
  create: { action: 'C', profile: 'Create', ...WRITING },
  update: { action: 'U', profile: 'Update', ...WRITING },
  patch: { action: 'U', profile: 'Update', ...WRITING },
  delete: {
    action: 'D',
    profile: 'Delete',
    ...WRITING,
    client: dicom('110150', 'Application'),
    server: { system: `${HL7}/provenance-participant-type`, code: 'custodian' },
  },
  transaction: { action: 'C', ...WRITING },
  operation: { action: 'E', ...ASKING },
};

/** Each of MHD's profiles has a patient. */
const MHD_PROFILES: Partial<Record<TransactionCode, string>> = {
  'ITI-65': 'ProvideBundle.Audit.Recipient',
  'ITI-66': 'FindDocumentLists.Audit.Responder',
  'ITI-67': 'FindDocumentReferences.Audit.Responder',
  'ITI-68': 'RetrieveDocument.Audit.Responder',
  'ITI-105': 'SimplifiedPublish.Audit.Recipient',
  'ITI-106': 'GenerateMetadata.Audit.Recipient',
};

const TYPES: Partial<Record<TransactionCode, Coding>> = {
  'ITI-65': dicom('110107', 'Import'),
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

/** The profiles that an event meets. They describe only what has succeeded. */
export function profilesOf(
  { interaction, transaction, result }: Deed,
  hasPatient: boolean,
): string[] {
  if (result !== 'done' || transaction === 'ITI-81') return [];
  const { profile } = PATTERNS[interaction];
  const mhd = hasPatient && transaction && MHD_PROFILES[transaction];
  if (mhd) return [`${MHD}/StructureDefinition/IHE.MHD.${mhd}`];
  const kind = hasPatient ? 'Patient' : '';
  return profile ? [`${BALP}/StructureDefinition/IHE.BasicAudit.${kind}${profile}`] : [];
}
