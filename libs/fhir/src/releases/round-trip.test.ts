import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { RECORD_TYPES } from '#documents';
import { instanceOf, SEED } from '../../../../test/support/arbitraries.js';
import { R4 } from '../definitions/definitions.js';
import { walk } from '../definitions/walk.js';
import { parseBody, serialize } from '../formats.js';
import { structureProblems } from '../structure/validate.js';
import { Dialect } from './dialect.js';
import { DIALECTS } from './releases.js';
import { DSTU1 } from './tables/dstu1.js';

const { r4b, stu3, dstu2 } = DIALECTS;
const dstu1 = new Dialect(DSTU1);
const RUNS = Number(process.env.ROUND_TRIPS ?? 150);

/** Invariants are beyond a random resource, but nothing may be wrong with its shape. */
const faultsOf = (value, schema) =>
  structureProblems(value, undefined, schema).filter(({ type }) => type !== 'invariant');

/** Random records in a release, each containing a few resources of `containable` types. */
function records(schema, types, containable) {
  const known = (list) => fc.constantFrom(...list.filter((type) => schema.isResource(type)));
  return fc
    .tuple(known(types), fc.array(known(containable), { maxLength: 2 }), fc.gen())
    .map(([type, inner, pick]) => {
      const of = (resourceType) => ({ resourceType, ...instanceOf(resourceType, pick, 0, schema) });
      const contained = inner.map((name, i) => ({ ...of(name), id: `c${i}` }));
      const record = { ...of(type), ...(type !== 'Binary' && contained[0] && { contained }) };
      if (schema === R4) aimReferences(record, pick);
      return record;
    });
}

/** Points references at types that their elements allow in R4, and perhaps not elsewhere. */
function aimReferences(record, pick) {
  walk(record, '', (node, type, _path, targets = ['Encounter']) => {
    if (type !== 'Reference' || !node.reference) return;
    const inner = (record.contained ?? []).filter((item) => targets.includes(item.resourceType));
    const urls = [...targets.map((name) => `${name}/7`), ...inner.map(({ id }) => `#${id}`)];
    node.reference = pick(fc.constantFrom, ...urls);
  });
}

/** What a client of the release would get, after a trip through XML. */
function overTheWire(resource, { schema }) {
  expect(faultsOf(resource, schema)).toEqual([]);
  const xml = Buffer.from(serialize(resource, 'xml', false, schema));
  const { value, problems } = parseBody(xml, 'xml', { maxDepth: 200, schema });
  expect(problems).toEqual([]);
  return value;
}

const check = (arbitrary, predicate) =>
  fc.assert(fc.property(arbitrary, predicate), { seed: SEED, numRuns: RUNS, endOnFailure: true });

describe.each([r4b, stu3, dstu2, dstu1].map((dialect) => [dialect.schema.name, dialect]))(
  'a round trip from R4 through %s',
  (_name, dialect) => {
    it('is valid there, and loses nothing', () => {
      // DSTU1's Binary can have no extension, nor a meta to hold one.
      const types = dialect === dstu1 ? RECORD_TYPES : [...RECORD_TYPES, 'Binary'];
      const containable = [...RECORD_TYPES, 'Basic', 'Encounter', 'Observation', 'Evidence'];
      check(records(R4, types, containable), (record) => {
        const untouched = structuredClone(record);
        const there = overTheWire(dialect.fromR4(record), dialect);
        expect(dialect.toR4(there)).toStrictEqual(untouched);
        expect(record).toStrictEqual(untouched);
      });
    });
  },
);

describe.each([r4b, stu3, dstu2].map((dialect) => [dialect.schema.name, dialect]))(
  'a round trip from %s',
  (_name, dialect) => {
    const own = records(dialect.schema, [...RECORD_TYPES, 'Binary'], RECORD_TYPES);

    it('is valid in R4, and loses nothing', () => {
      check(own, (record) => {
        const stored = overTheWire(dialect.toR4(record), DIALECTS.r4);
        expect(dialect.fromR4(stored)).toStrictEqual(record);
      });
    });

    it('loses nothing when each other release has read it and written it back', () => {
      check(own, (record) => {
        const stored = [r4b, stu3, dstu2].reduce(
          (soFar, other) => other.toR4(overTheWire(other.fromR4(soFar), other)),
          dialect.toR4(record),
        );
        expect(dialect.fromR4(stored)).toStrictEqual(record);
      });
    });
  },
);
