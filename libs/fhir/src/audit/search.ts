// The search of the audit trail (ITI-81). Every request adds a line, so its index is kept small.
import {
  INTERACTIONS,
  localTarget,
  quote,
  refuseIfAny,
  RESOURCE_ID,
  SET_TYPES,
  TRANSACTIONS,
  where,
  type AuditLine,
  type Coding,
  type Deed,
  type Filter,
  type IndexValues,
  type Problem,
} from '#documents';
import { parseCount } from '../search/controls.js';
import { foldText, type Parameter } from '../search/parameter.js';
import type { NamedParameter } from '../search/parameters.js';
import { badValue, refuseIfCostly, unknownParameter } from '../search/problems.js';
import type { SimpleQuery } from '../search/simple.js';
import { tokenTerm } from '../search/terms.js';
import {
  alternatives,
  BadValue,
  parseDate,
  parseReference,
  parseToken,
  unescape,
} from '../search/values.js';
import { FORBIDDEN_CHARACTER } from '../structure/primitives.js';
import { spanOf } from '../time.js';
import { codesOf, type Codes } from './codes.js';

export interface AuditContext {
  fhirBase: string;
  now: Date;
  lenient?: boolean;
  /** These names, and all the others of the same patients. */
  aliases(names: string[]): Promise<string[]>;
  /** References to the Patients that match. */
  patients(filter: Filter): Promise<string[]>;
}

export interface AuditQuery extends SimpleQuery {
  isOldestFirst?: boolean;
  isUncounted?: boolean;
}

interface AuditParameter {
  type: Parameter['type'];
  filter(text: string, context: AuditContext): Filter | Promise<Filter>;
}

export const AUDIT_KEYS = ['patient', 'agent', 'entity', 'day'];

const DAY_MS = 86_400_000;
const MAX_DAYS = 400;

const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);
const kindOf = ({ interaction, transaction, result }: Deed): string =>
  `${interaction} ${transaction ?? '-'} ${result}`;

export function indexOfLine(line: AuditLine): IndexValues {
  const { time, patient = [], target, related = [], actor } = line;
  const { fhirUser, subject, client, issuer, name, address } = actor;
  const some = (...values: (string | undefined)[]): string[] =>
    values.filter((v) => v !== undefined);
  const instant = Date.parse(time);
  return {
    terms: {
      // An identifier is found by its value alone too.
      patient: [...patient, ...patient.flatMap((own) => /\|.*/s.exec(own)?.[0] ?? [])],
      agent: some(fhirUser, subject && `|${subject}`, client && `|${client}`),
      entity: some(target, ...related),
      day: [dayOf(instant)],
      kind: [kindOf(line)],
      issuer: some(issuer),
      name: some(name ?? subject).map(foldText),
      address: [address],
    },
    spans: { date: [{ start: instant, end: instant }] },
  };
}

/** Every kind of line that there can be. A code is searched for by the kinds that have it. */
const KINDS = Object.keys(INTERACTIONS).flatMap((interaction) =>
  [undefined, ...Object.keys(TRANSACTIONS)].flatMap((transaction) =>
    ['done', 'refused', 'denied', 'failed'].map(
      (result) => ({ interaction, transaction, result }) as Deed,
    ),
  ),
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

const CONTROLS: Readonly<Record<string, (value: string) => Partial<AuditQuery>>> = {
  _count: (value) => ({ count: parseCount(value) }),
  _cursor: (cursor) => ({ cursor }),
  _sort: (value) => ({
    isOldestFirst: !oneOf(value, /^-?(date|_lastUpdated)$/, 'date or -date').startsWith('-'),
  }),
  _summary: (value) =>
    oneOf(value, /^(count|false)$/, 'count or false') === 'count' ? { count: 0 } : {},
  _total: (value) => ({
    isUncounted:
      oneOf(value, /^(none|estimate|accurate)$/, 'none, estimate or accurate') === 'none',
  }),
  _format: () => ({}),
  _pretty: () => ({}),
};

function oneOf(value: string, allowed: RegExp, words: string): string {
  if (allowed.test(value)) return value;
  throw new BadValue(`it must be ${words}`);
}

export async function parseAuditSearch(
  query: URLSearchParams,
  context: AuditContext,
): Promise<AuditQuery> {
  refuseIfCostly(query);
  const search: Omit<AuditQuery, 'filter'> = { used: [], warnings: [] };
  const [filters, problems]: [Filter[], Problem[]] = [[], []];
  for (const [name, value] of query) {
    const known = name.replace(/:identifier$/, '.identifier');
    const control = Object.hasOwn(CONTROLS, name) ? CONTROLS[name] : undefined;
    const parameter = Object.hasOwn(AUDIT_PARAMETERS, known) ? AUDIT_PARAMETERS[known] : undefined;
    try {
      if (FORBIDDEN_CHARACTER.test(value)) throw new BadValue('it has a control character');
      if (control) Object.assign(search, control(value));
      else if (parameter) {
        const each = alternatives(value).map(async (text) => parameter.filter(text, context));
        const [only, ...more] = await Promise.all(each);
        filters.push(only && more.length === 0 ? only : where.any(only ?? where.all(), ...more));
      } else {
        const names = Object.keys(AUDIT_PARAMETERS)
          .slice(1)
          .map((own) => ({ name: own }) as NamedParameter);
        (context.lenient ? search.warnings : problems).push(
          unknownParameter('AuditEvent', names, name),
        );
        continue;
      }
      if (name !== '_cursor') search.used.push([name, value]);
    } catch (error) {
      problems.push(badValue(name, error));
    }
  }
  refuseIfAny(problems);
  return { ...search, filter: where.all(...filters, ...daysOf(query.getAll('date'), context.now)) };
}

/** The days that the dates allow, if they are few. An index finds those, and no index finds a span. */
function daysOf(dates: string[], now: Date): Filter[] {
  // Another instance's clock may be ahead.
  let [from, to] = [-Infinity, now.getTime() + DAY_MS];
  for (const date of dates) {
    const [, prefix = 'eq', text = ''] = /^([a-z]{2})?(.*)$/s.exec(date.replace(' ', '+')) ?? [];
    const { start = -Infinity, end = Infinity } = spanOf(text) ?? {};
    if (['eq', 'ge', 'gt', 'sa'].includes(prefix)) from = Math.max(from, start);
    if (['eq', 'le', 'lt', 'eb'].includes(prefix)) to = Math.min(to, end);
  }
  const length = Math.floor(to / DAY_MS) - Math.floor(from / DAY_MS) + 1;
  if (length > MAX_DAYS) return [];
  return [
    where.term(
      'day',
      Array.from({ length }, (_, i) => dayOf(from + i * DAY_MS)),
    ),
  ];
}
