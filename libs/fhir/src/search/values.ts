// The grammar of a parameter's value, as FHIR R4’s search page gives it.
import {
  isAbsolute,
  localTarget,
  quote,
  referenceName,
  relativeTo,
  RESOURCE_ID,
  where,
  type Filter,
  type Span,
} from '#documents';
import { RESOURCE_TYPES } from '../definitions/definitions.js';
import { spanOf } from '../time.js';
import type { Token } from './terms.js';

export { escapeValue } from '#documents';

/** Why a value cannot be read, as the end of a sentence. */
export class BadValue extends Error {}

/** Splits at a separator that has no backslash before it. Escapes stay, for the next split. */
export function split(text: string, separator: ',' | '|' | '$'): string[] {
  const parts: string[] = [];
  let from = 0;
  for (let i = 0; i < text.length; i++) {
    if (text[i] === '\\') i++;
    else if (text[i] === separator) {
      parts.push(text.slice(from, i));
      from = i + 1;
    }
  }
  return [...parts, text.slice(from)];
}

/** FHIR would ignore an empty value, but then `patient=` would find every patient's documents. */
export function alternatives(value: string): string[] {
  const parts = split(value, ',');
  if (parts.includes(''))
    throw new BadValue('it has an empty value (write a comma within one as \\,)');
  return parts;
}

export function unescape(text: string): string {
  return text.replace(/\\([\\,|$])/g, '$1');
}

export function parseToken(text: string): Token {
  const [first = '', second, ...more] = split(text, '|').map(unescape);
  if (more.length > 0 || (first === '' && !second)) {
    throw new BadValue(
      `${quote(text)} is not code, system|code, system| or |code (write a bar within one as \\|)`,
    );
  }
  return second === undefined ? { code: first } : { system: first, code: second || undefined };
}

/** The names that a reference value stands for. A bare id may be of any of the `targets`. */
export function parseReference(
  text: string,
  targets: readonly string[] = RESOURCE_TYPES,
  fhirBase: string,
): string[] {
  const reference = relativeTo(fhirBase, unescape(text));
  if (RESOURCE_ID.test(reference)) return targets.map((type) => `${type}/${reference}`);
  const type = localTarget(reference)?.type;
  const isValid = type ? targets.includes(type) : isAbsolute(reference) && !reference.includes('|');
  if (isValid) return [referenceName(reference)];
  const allowed = targets === RESOURCE_TYPES ? '' : ` to one of ${targets.join(', ')}`;
  throw new BadValue(
    `${quote(text)} is not an id, a URL, or a reference${allowed} (for system|value, add .identifier to the name)`,
  );
}

type Comparison = (field: string, span: Span) => Filter;

const eq: Comparison = (field, { start, end }) =>
  where.span(field, { start: { min: start }, end: { max: end } });
const gt: Comparison = (field, { end }) => where.span(field, { end: { min: end + 1 } });
const lt: Comparison = (field, { start }) => where.span(field, { start: { max: start - 1 } });

/** How each prefix relates the span of a stored date to the span of the one searched for. */
const PREFIXES: Readonly<Record<string, Comparison>> = {
  eq,
  gt,
  lt,
  ne: (field, span) => where.any(gt(field, span), lt(field, span)),
  ge: (field, span) => where.any(gt(field, span), eq(field, span)),
  le: (field, span) => where.any(lt(field, span), eq(field, span)),
  sa: (field, { end }) => where.span(field, { start: { min: end + 1 } }),
  eb: (field, { start }) => where.span(field, { end: { max: start - 1 } }),
};

/** MHD finds a service that lasted into the time asked for, though it ended within it (ITI-67). */
const FOR_PERIODS: Readonly<Record<string, Comparison>> = {
  ge: (field, { start }) => where.span(field, { end: { min: start } }),
  le: (field, { end }) => where.span(field, { start: { max: end } }),
};

/** `ap`: within a tenth of the time between then and now, as R4 suggests. */
function near(now: Date): Comparison {
  return (field, { start, end }) => {
    const margin = Math.round(Math.abs(now.getTime() - start) / 10);
    return where.span(field, { start: { max: end + margin }, end: { min: start - margin } });
  };
}

export function parseDate(
  text: string,
  field: string,
  { now, isPeriod }: { now: Date; isPeriod?: boolean },
): Filter {
  // The plus of a zone arrives as a space when the client did not escape it.
  const [, prefix = 'eq', date = ''] = /^([a-z]{2})?(.*)$/s.exec(text.replace(' ', '+')) ?? [];
  const comparisons: typeof PREFIXES = { ...PREFIXES, ...(isPeriod && FOR_PERIODS), ap: near(now) };
  const compare = comparisons[prefix];
  const span = spanOf(date);
  if (compare && span) return compare(field, span);
  const prefixes = Object.keys(comparisons).join(', ');
  throw new BadValue(
    `${quote(text)} is not a date such as 2024-03-01 or ge2024-03-01T10:00:00Z (the prefixes are ${prefixes})`,
  );
}
