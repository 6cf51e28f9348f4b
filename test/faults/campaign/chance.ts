import { createHash } from 'node:crypto';
import { inject } from 'vitest';

export const SEED = inject('seed');

/** As many bytes as are asked for, and always the same for one name. */
export function bytesFor(name, size) {
  return createHash('shake256', { outputLength: size }).update(`${SEED} ${name}`).digest();
}

/** Choices that follow from the seed. Each name has its own, so timing cannot change who gets which. */
export function chanceFor(name) {
  let draws = 0;
  const fraction = () => bytesFor(`${name} ${draws++}`, 4).readUInt32BE() / 2 ** 32;
  const between = (least, most) => least + Math.floor(fraction() * (most - least + 1));
  return {
    between,
    happens: (probability) => fraction() < probability,
    /** One of an object's keys, as often as its value says. */
    weighted(weights) {
      const lots = Object.entries(weights).flatMap(([key, weight]) => Array(weight).fill(key));
      return lots[between(0, lots.length - 1)];
    },
    shuffled: (items) =>
      items
        .map((item) => [fraction(), item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item),
  };
}
