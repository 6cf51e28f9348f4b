// How a stored query spells its values, and what each kind of value matches (ITI TF-2, 3.18.4.1.2.3).
import { unescaped } from '../hl7/encoding.js';
import { readDtm } from '../hl7/time.js';
import { systemOf } from '../mapping/codes.js';
import { slotValues, type Value } from '../rim/objects.js';

const ITEM = /\s*(?:'([^']*(?:''[^']*)*)'|([^\s,'()]+))\s*(?:,|$)/y;

/** Q2: one value, or a list. It is absent if the text is neither. */
export function itemsIn(text: string): string[] | undefined {
  const list = text
    .trim()
    .replace(/^\(|\)$/g, '')
    .trim();
  const items: string[] = [];
  for (ITEM.lastIndex = 0; ITEM.lastIndex < list.length;) {
    const match = ITEM.exec(list);
    if (!match) return undefined;
    items.push(match[1]?.replaceAll("''", "'") ?? match[2] ?? '');
  }
  return items;
}

export type Test = (value: Value) => boolean;

export interface Matcher {
  /** Absent for a value that does not have `form`. */
  testFor(asked: string): Test | undefined;
  form?: string;
}

/** Q9 */
const normal = (text: string): string => text.normalize('NFC');

export const SAME: Matcher = {
  testFor(asked) {
    const wanted = normal(asked);
    return ({ text }) => normal(text) === wanted;
  },
};

/** Q4. A scheme is the same under its OID and under FHIR's URL for it. */
export const CODE: Matcher = {
  form: 'code^^scheme',
  testFor(asked) {
    const [code, , scheme, more] = normal(asked).split('^').map(unescaped);
    if (!code || !scheme || more !== undefined) return undefined;
    const system = systemOf(scheme);
    return (value) =>
      normal(value.text) === code &&
      systemOf(normal(slotValues(value, 'codingScheme')[0] ?? '')) === system;
  },
};

export const AUTHOR: Matcher = {
  testFor(pattern) {
    const fits = like(pattern);
    return (author) => slotValues(author, 'authorPerson').some(fits);
  },
};

/** An id may well have an underscore, so only a percent sign makes this a pattern. */
export const REFERENCE_ID: Matcher = {
  testFor(asked) {
    if (!asked.includes('%')) return SAME.testFor(asked);
    const fits = like(asked);
    return ({ text }) => fits(text);
  },
};

const time = (holds: (stored: string, bound: string) => boolean): Matcher => ({
  form: 'a time in UTC, as YYYY[MM[DD[hh[mm[ss]]]]]',
  testFor: (bound) => (readDtm(bound) ? ({ text }) => holds(text, bound) : undefined),
});

// Q5, Q7. Padding gives a coarse time's first instant, or something after its last.
const first = (dtm: string): string => dtm + '00000101000000'.slice(dtm.length);
const last = (dtm: string): string => dtm.padEnd(14, '9');

export const FROM = time((stored, bound) => last(stored) >= first(bound));

/** At one precision, To is simply exclusive. */
export const TO = time((stored, bound) =>
  stored.length === bound.length ? stored < bound : first(stored) < last(bound),
);

/**
 * Q8: SQL's LIKE. As one regular expression, a pattern of many `%` would take exponential time. So
 * each piece between them is looked for by itself, at the first place after the one before.
 */
export function like(pattern: string): (text: string) => boolean {
  const literal = normal(pattern).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const sources = `^${literal.replaceAll('_', '.')}$`.split(/%+/);
  const pieces = sources.map((source) => new RegExp(source, 'gsu'));
  return (text) => {
    const whole = normal(text);
    let at = 0;
    return pieces.every((piece) => {
      piece.lastIndex = at;
      const isFound = piece.test(whole);
      at = piece.lastIndex;
      return isFound;
    });
  };
}
