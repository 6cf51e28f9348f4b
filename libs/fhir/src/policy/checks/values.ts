// What a profile says of an element's value: that it is fixed, follows a pattern, or is within limits.
import { isObject, quote } from '#documents';
import { isExactDecimal, stringifyJson } from '../../json/decimal.js';
import { spanOf } from '../../time.js';
import { enforceable, fault, Unenforceable, type Aspect, type Check } from '../check.js';
import { choiceIn } from '../definitions.js';

/** Whether a value has all that a pattern has. Each item of a list there needs a match here. */
export function fitsPattern(value: unknown, pattern: unknown): boolean {
  if (Array.isArray(pattern))
    return pattern.every((part) => [value].flat().some((item) => fitsPattern(item, part)));
  if (!isObject(pattern) || isExactDecimal(pattern)) return plain(value) === plain(pattern);
  return (
    isObject(value) && Object.entries(pattern).every(([key, part]) => fitsPattern(value[key], part))
  );
}

/** Whether a value has all that a fixed one has, in the same order, and nothing else. */
export function equalsFixed(value: unknown, fixed: unknown): boolean {
  const [own, wanted] = [plain(value), plain(fixed)];
  if (typeof wanted !== 'object' || typeof own !== 'object' || !wanted || !own)
    return own === wanted;
  const parts = new Map(Object.entries(own));
  return (
    parts.size === Object.keys(wanted).length &&
    Object.entries(wanted).every(([key, part]) => equalsFixed(parts.get(key), part))
  );
}

export const STATED_VALUES = [
  { choice: 'fixed', holds: equalsFixed, demand: 'be exactly' },
  { choice: 'pattern', holds: fitsPattern, demand: 'match' },
];

export const statedValues: Aspect = (rule) =>
  STATED_VALUES.flatMap(({ choice, holds, demand }): Check[] => {
    const stated = choiceIn(rule.element, choice);
    if (stated === undefined) return [];
    const wanted = `requires ${rule.name} to ${demand} ${stringifyJson(stated)}`;
    return [
      ({ value, path }) =>
        holds(value, stated)
          ? []
          : [fault(rule, 'value', path, `${wanted}, not ${quote(plain(value))}: correct it.`)],
    ];
  });

export const maxLength: Aspect = (rule) => {
  const { maxLength: limit } = rule.element;
  if (limit === undefined) return [];
  const demand = `allows ${rule.name} at most ${limit} characters: shorten it.`;
  // A character may take two of JavaScript's units.
  const isTooLong = (text: string): boolean =>
    text.length > limit && Array.from(text.slice(0, 2 * limit + 1)).length > limit;
  return [
    ({ value, path }) =>
      typeof value === 'string' && isTooLong(value) ? [fault(rule, 'too-long', path, demand)] : [],
  ];
};

interface Extent {
  start: number;
  end: number;
}

const BOUNDS = [
  { choice: 'minValue', word: 'least', passes: (a: Extent, b: Extent) => a.end < b.start },
  { choice: 'maxValue', word: 'most', passes: (a: Extent, b: Extent) => a.start > b.end },
];

export const bounds: Aspect = (rule, compiler) =>
  BOUNDS.filter(({ choice }) => choiceIn(rule.element, choice) !== undefined).flatMap(
    ({ choice, word, passes }) =>
      enforceable(rule, compiler, (): Check => {
        const stated = choiceIn(rule.element, choice);
        const bound = extentOf(stated);
        if (!bound) throw new Unenforceable(`${choice} is supported only for numbers and dates`);
        const demand = `requires ${rule.name} to be at ${word} ${stringifyJson(stated)}`;
        return ({ value, path }) => {
          const extent = extentOf(value);
          return extent && passes(extent, bound)
            ? [fault(rule, 'value', path, `${demand}, not ${quote(plain(value))}: correct it.`)]
            : [];
        };
      }),
  );

/** A date stands for all of its day, month or year. */
function extentOf(value: unknown): Extent | undefined {
  const own = plain(value);
  if (typeof own === 'number') return { start: own, end: own };
  return typeof own === 'string' ? spanOf(own) : undefined;
}

/** 1.50 and 1.5 are one value. */
export function plain(value: unknown): unknown {
  return isExactDecimal(value) ? Number(value.$decimal) : value;
}
