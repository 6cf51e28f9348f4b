// Seeded mutation of valid samples. Case n of seed s is case 0 of seed s + n.
import { inspect } from 'node:util';
import { Script, createContext } from 'node:vm';
import { expect } from 'vitest';
import { Refusal } from '#documents';

const SEED = Number(process.env.FUZZ_SEED ?? 1);

/** A case takes about a millisecond. */
export const HANG_MS = 20_000;

// prettier-ignore
const TOKENS = [
  ...'"\'\\/<>&;:,.|$%#?=+-*()[]{}~@^_ \t\n\r\0\x7f\x85é\u2028\ufeff\uffff\ud800', '💥',
  '%00', '%ff', '%2', '\\u0000', '\\ud800', '&#0;', '&#x110000;', '&x;', '<!--', '-->', '<![CDATA[',
  ']]>', '<?', '?>', ' xmlns=""', ' xmlns:x="y"', '../', '//', '__proto__', 'constructor',
  'toString', 'length', 'null', '-1', '0', '1e999', '99999999999999999999', 'NaN', '0000', '9999',
  '2024-02-30', 'T24:00:60', '+14:01', 'urn:uuid:', 'urn:oid:', 'http://', 'Patient/', '/_history/',
];

// prettier-ignore
const VALUES = [
  null, true, 0, -1, 1.5, 2 ** 31, 1e308, '', ' ', '#', [], [null], [[]], [{}], {}, { id: 'a' },
  { resourceType: 'Bundle' }, { resourceType: 'Binary' }, { resourceType: 'constructor' },
  { extension: [{ url: 'urn:x', valueString: 'x' }] }, { reference: '#' }, ...TOKENS,
];

/** Its choices depend on the seed alone (mulberry32). */
class Mutator {
  constructor(private state) {}

  below(bound) {
    let t = (this.state = (this.state + 0x6d2b79f5) | 0);
    t = Math.imul(t ^ (t >>> 15), t | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return Math.floor((((t ^ (t >>> 14)) >>> 0) / 2 ** 32) * bound);
  }

  pick(list) {
    return list[this.below(list.length)];
  }

  /** A few changes to a text. A part that is repeated finds the patterns that backtrack. */
  text(text, maxRepeats = 2000) {
    // Markup is cut at its tags too, so that much of it stays well-formed.
    const parts = text.split(this.pick([/(?:)/, /\b/, /(?=["&,;])|(?<=["=,])/, /(?=<)|(?<=>)/]));
    for (let n = this.pick([1, 1, 1, 2, 3]); n > 0; n--) {
      const at = this.below(parts.length + 1);
      const [own = '', other = '', token] = [parts[at], this.pick(parts), this.pick(TOKENS)];
      const many = (part) => part.slice(0, 20).repeat(this.below(maxRepeats));
      parts[at] = this.pick([
        () => '',
        () => token,
        () => own + token,
        () => other,
        () => own + other,
        () => own + many(this.pick([own, token])),
      ])();
    }
    return parts.join('');
  }

  /** A few changes to a copy of some JSON. Parts of `donors` may be grafted on. */
  json(value, donors = [value]) {
    const root = [JSON.parse(JSON.stringify(value))];
    for (let n = this.pick([1, 1, 1, 2, 3]); n > 0; n--) {
      const [holder, key] = this.pick(placesIn(root));
      const [donor, donorKey] = this.pick(placesIn([this.pick(donors)]));
      const [own, graft] = [holder[key], JSON.parse(JSON.stringify(donor[donorKey] ?? null))];
      const drop = () =>
        Array.isArray(holder) && holder !== root
          ? holder.splice(key, 1)
          : (holder[key] = undefined);
      const kin = placesIn([this.pick(donors)]).filter(([, name]) => name === key);
      this.pick([
        drop,
        drop,
        () => (holder[key] = structuredClone(this.pick(VALUES))),
        () => (holder[key] = typeof own === 'string' ? this.text(own) : [own, own].flat()),
        () => (holder[key] = typeof own === 'string' ? this.text(own) : graft),
        () => (holder[key] = structuredClone(this.pick(kin)?.[0][key])),
        () => (holder[donorKey] = Array.isArray(holder) ? own : graft),
        () => (drop(), (holder[`_${key}`] = this.pick([{ id: 'a' }, extended(), [extended()]]))),
      ])();
    }
    return JSON.stringify(root[0] ?? null);
  }

  /** Mostly the text's UTF-8, but now and then another encoding, or a damaged byte. */
  bytes(text) {
    const bytes = Buffer.from(text, this.below(20) > 0 ? 'utf8' : this.pick(['utf16le', 'latin1']));
    if (this.below(20) === 0) bytes[this.below(bytes.length)] = this.below(256);
    return bytes;
  }
}

const extended = () => ({ extension: [{ url: 'urn:x', valueCode: 'unknown' }] });

function placesIn(holder) {
  return Object.entries(holder).flatMap(([key, value]) => [
    [holder, key],
    ...(typeof value === 'object' && value !== null ? placesIn(value) : []),
  ]);
}

/** Tries `cases` inputs, or `FUZZ_CASES`, and reports the first of each kind of failure. */
export async function fuzz(cases, make, attempt) {
  const failures = new Map();
  const end = SEED + Number(process.env.FUZZ_CASES ?? cases);
  let taken = 0;
  for (let seed = SEED; seed < end; seed++) {
    const input = make(new Mutator(seed));
    try {
      await attempt(input);
      taken++;
    } catch (error) {
      if (error instanceof Refusal) continue;
      const place = /\n +at .*/.exec(error.stack)?.[0] ?? '';
      const shown = inspect(input, { depth: 4, maxStringLength: 1500 });
      const kind = error.name === 'Error' ? error.message : place;
      if (!failures.has(kind)) failures.set(kind, `FUZZ_SEED=${seed}: ${error.stack}\n${shown}`);
    }
  }
  expect([...failures.values()].join('\n\n')).toBe('');
  // Samples that had gone stale would all be refused at the door, and prove nothing.
  if (end - SEED >= cases) expect(taken).toBeGreaterThan(0);
}

const [watchdog, context] = [new Script('work()'), createContext()];

/** Only V8 can stop a loop or a pattern that never ends. */
export function unlessHung(work) {
  return (input) => {
    context.work = () => work(input);
    return watchdog.runInContext(context, { timeout: HANG_MS });
  };
}
