// The search parameters of the audit trail.
import {
  INTERACTIONS,
  localTarget,
  quote,
  RESOURCE_ID,
  SET_TYPES,
  TRANSACTIONS,
  where,
  type Coding,
  type Deed,
  type Filter,
} from '#documents';
import { foldText, type Parameter } from '../search/parameter.js';
import { tokenTerm } from '../search/terms.js';
import { BadValue, parseDate, parseReference, parseToken, unescape } from '../search/values.js';
import { codesOf, type Codes } from './codes.js';
import { kindOf } from './indexing.js';

export interface AuditContext {
  fhirBase: string;
  now: Date;
  lenient?: boolean;
  /** These names, and all the others of the same patients. */
  aliases(names: string[]): Promise<string[]>;
  /** References to the Patients that match. */
  patients(filter: Filter): Promise<string[]>;
}

interface AuditParameter {
  type: Parameter['type'];
  filter(text: string, context: AuditContext): Filter | Promise<Filter>;
}

/** Every kind of line that there can be. A code is searched for by the kinds that have it. */
const KINDS = Object.keys(INTERACTIONS).flatMap((interaction) =>
  [undefined, ...Object.keys(TRANSACTIONS)].flatMap((transaction) =>
    ['done', 'refused', 'denied', 'failed'].map(
      (result) => ({ interaction, transaction, result }) as Deed,
    ),
  ),
);

export const DENIALS = where.term(
  'kind',
  KINDS.filter(({ result }) => result === 'denied').map(kindOf),
);

function coded(codingsOf: (codes: Codes) => Coding[]): AuditParameter {
  return {
    type: 'token',
    filter(text) {
      const { system, code } = parseToken(text);
      const isMeant = (coding: Coding): boolean =>
        coding.system === (system ?? coding.system) && coding.code === (code ?? coding.code);
      const kinds = KINDS.filter((kind) => codingsOf(codesOf(kind)).some(isMeant));
      return where.term('kind', kinds.map(kindOf));
    },
  };
}

const PATIENT_IDENTIFIER: AuditParameter = {
  type: 'token',
  async filter(text, context) {
    const { system, code } = parseToken(text);
    if (!code) throw new BadValue(`${quote(text)} has no value`);
    const registered = await context.patients(
      where.term('identifier', [tokenTerm({ system, code })]),
    );
    return where.term('patient', [
      `${system ?? ''}|${code}`,
      ...(await context.aliases(registered)),
    ]);
  },
};

const AGENT_IDENTIFIER: AuditParameter = {
  type: 'token',
  filter(text) {
    const { system, code } = parseToken(text);
    return where.all(
      ...(code ? [where.term('agent', [`|${code}`])] : []),
      ...(system ? [where.term('issuer', [system])] : []),
    );
  },
};

const DATE: AuditParameter = {
  type: 'date',
  filter: (text, { now }) => parseDate(text, 'date', { now }),
};

export const AUDIT_PARAMETERS: Readonly<Record<string, AuditParameter>> = {
  _id: { type: 'token', filter: (text) => where.id([unescape(text)]) },
  _lastUpdated: DATE,
  action: coded(({ action }) => [
    { system: 'http://hl7.org/fhir/audit-event-action', code: action },
  ]),
  address: { type: 'string', filter: (text) => where.text('address', unescape(text)) },
  agent: {
    type: 'reference',
    // A bare id may as well be a token's subject, which need not be a party at all.
    filter: (text, { fhirBase }) =>
      where.term('agent', [
        `|${unescape(text)}`,
        ...(RESOURCE_ID.test(text) || text.includes('/')
          ? parseReference(text, undefined, fhirBase)
          : []),
      ]),
  },
  'agent.identifier': AGENT_IDENTIFIER,
  'agent-name': { type: 'string', filter: (text) => where.text('name', foldText(unescape(text))) },
  altid: AGENT_IDENTIFIER,
  date: DATE,
  entity: {
    type: 'reference',
    filter: (text, { fhirBase }) =>
      where.term('entity', parseReference(text, undefined, fhirBase).flatMap(inEitherForm)),
  },
  outcome: coded(({ outcome }) => [
    { system: 'http://hl7.org/fhir/audit-event-outcome', code: outcome },
  ]),
  patient: {
    type: 'reference',
    filter: async (text, context) =>
      where.term(
        'patient',
        await context.aliases(parseReference(text, ['Patient'], context.fhirBase)),
      ),
  },
  'patient.identifier': PATIENT_IDENTIFIER,
  subtype: coded(({ subtype }) => subtype),
  type: coded(({ type }) => [type]),
};

function inEitherForm(reference: string): string[] {
  const { type = '', id = '' } = localTarget(reference) ?? {};
  return SET_TYPES.some((form) => form === type)
    ? SET_TYPES.map((form) => `${form}/${id}`)
    : [reference];
}
