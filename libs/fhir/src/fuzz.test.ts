import { describe, expect, it } from 'vitest';
import { matches, Refusal, RELEASES } from '#documents';
import { fuzz, unlessHung } from '../../../test/support/fuzz.js';
import * as samples from '../../../test/support/samples.js';
import { convert, SOURCES, TARGETS } from './archive/convert.js';
import { FORMATS, parseBody, resourceIn, serialize } from './formats.js';
import { generateMetadata } from './generate/generate.js';
import { stringifyJson } from './json/decimal.js';
import { parseJson } from './json/parse.js';
import { patched } from './patch/patch.js';
import { DIALECTS } from './releases/releases.js';
import { parseSearch } from './search/parse.js';
import { structureProblems } from './structure/validate.js';
import { readCriteria } from './subscriptions/criteria.js';
import { decodeQuery } from './text.js';

const fhirBase = 'https://exchange.example/fhir';
const [maxDepth, now] = [64, new Date('2024-03-01')];
const RESOURCES = [samples.PATIENT, ...samples.submissions({ reference: 'Patient/1' })];

/** These have the extensions in which an older release's elements travel. */
const CARRIED = [DIALECTS.stu3, DIALECTS.dstu2].map((dialect) => {
  const older = structuredClone(dialect.fromR4(samples.PATIENT));
  older.contained[0].text = samples.PATIENT.text;
  return dialect.toR4({ ...older, animal: { species: { text: 'Cat' } } });
});

// Whatever is not taken must be a Refusal, which becomes a 4xx. Any other error would be a 500.
describe('Broken input is taken or refused', { timeout: 0 }, () => {
  it('as JSON, where only what JSON.parse takes is taken, and means the same', () =>
    fuzz(
      2000,
      (mutator) => mutator.text(JSON.stringify(samples.PATIENT, null, mutator.below(2))),
      unlessHung((text) => {
        const value = parseJson(text, maxDepth);
        expect(JSON.parse(stringifyJson(value))).toEqual(JSON.parse(text));
      }),
    ));

  it('as a resource in any release and format, which can then be shown in any other', () =>
    fuzz(
      1000,
      (mutator) => {
        const { text, ...sent } = samples.broken(mutator, [...RESOURCES, ...CARRIED]);
        return { ...sent, text, bytes: mutator.bytes(text), to: mutator.pick(RELEASES) };
      },
      unlessHung(({ release, format, bytes, to }) => {
        const [own, other] = [DIALECTS[release], DIALECTS[to]];
        const read = own.read(parseBody(bytes, format, { maxDepth, schema: own.schema }));
        const shown = other.fromR4(resourceIn(read));
        for (const each of FORMATS) serialize(shown, each, false, other.schema);
      }),
    ));

  it('as a search, whose filter can then be evaluated', () => {
    const records = {
      aliases: async (names) => [...names],
      find: async () => ['Patient/1'],
      referencedBy: async () => undefined,
    };
    return fuzz(
      2000,
      (mutator) => samples.brokenSearch(mutator),
      unlessHung(async ({ type, release, query }) => {
        const context = { fhirBase, records, now, release };
        const { filter } = await parseSearch(type, decodeQuery(query), context);
        matches(filter, 'a', {});
      }),
    );
  });

  it('as a patch', () =>
    fuzz(
      1000,
      (mutator) => ({ ...samples.brokenPatch(mutator), release: mutator.pick(RELEASES) }),
      unlessHung(({ format, text, release }) => {
        const body = { value: parseJson(text, maxDepth), problems: [] };
        const document = format === 'json' ? body.value : resourceIn(DIALECTS[release].read(body));
        const context = { path: 'Patient', fhirBase, maxDepth, release };
        serialize(patched({ ...samples.PATIENT, id: 'a' }, { format, document }, context), 'xml');
      }),
    ));

  it('as a CDA or FHIR document', () =>
    fuzz(
      1000,
      (mutator) => [samples.brokenDocument(mutator), mutator.pick(['basic', 'comprehensive'])],
      unlessHung(([binary, level]) =>
        structureProblems(generateMetadata(binary, { format: 'json', maxDepth, level, now })),
      ),
    ));

  it('as a subscription’s criteria', () =>
    fuzz(
      1000,
      samples.brokenSubscription,
      unlessHung((text) => {
        const resource = resourceIn({ value: parseJson(text, maxDepth), problems: [] });
        if (resource.resourceType !== 'Subscription') throw Refusal.of('invalid', 'invalid', '');
        return readCriteria(resource, { fhirBase, now });
      }),
    ));

  it('as a file to convert', () => {
    const feed = samples.example('dstu1-feed.xml');
    const asJson = { from: 'dstu1', to: 'dstu1', format: 'json', arrangement: 'as-is' };
    const jsonFeed = JSON.parse(convert(Buffer.from(feed), asJson, () => undefined)[0]);
    return fuzz(
      500,
      (mutator) => {
        const { release, text } = mutator.pick([
          () => ({ release: 'dstu1', text: mutator.text(feed) }),
          () => ({ release: 'dstu1', text: mutator.json(jsonFeed) }),
          () => samples.broken(mutator, RESOURCES),
        ])();
        return {
          text,
          from: mutator.below(5) > 0 ? release : mutator.pick([...SOURCES.keys()]),
          to: mutator.pick(Object.keys(TARGETS)),
          format: mutator.pick(FORMATS),
          arrangement: mutator.pick(['submission', 'split', 'as-is']),
        };
      },
      unlessHung(({ text, ...how }) => convert(Buffer.from(text), how, () => undefined)),
    );
  });
});
