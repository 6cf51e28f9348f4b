import fc from 'fast-check';
import { expect, it } from 'vitest';
import { addresseesOf, mhdExtensions } from '#documents';
import { instanceOf, SEED } from '../../../../test/support/arbitraries.js';
import { designation, ihe, submissionSet } from '../../../../test/support/mhd.js';
import { linksOf, targetProblems } from '../links.js';
import { structureProblems } from '../structure/validate.js';
import { toList } from './to-list.js';
import { revisedManifest, toManifest } from './to-manifest.js';

const RUNS = { seed: SEED, numRuns: 500, endOnFailure: true };
const faultsOf = (resource) => [
  ...structureProblems(resource),
  ...targetProblems(linksOf(resource, '')),
];
const to = (...types) =>
  fc.constantFrom(...types.map((type) => ({ reference: `${type}/1` })), {
    identifier: { value: '1' },
  });

/** One of MHD's extensions, at times with an id, or under its older URL. */
const named = (name, value) =>
  fc.tuple(value, fc.nat(5)).map(([fields, form]) => {
    const extension = ihe(name, fields);
    return (
      [
        { ...extension, id: 'e' },
        { ...extension, url: extension.url.replace('https', 'http') },
      ][form] ?? extension
    );
  });
const referring = (name, ...types) =>
  named(name, fc.record({ valueReference: to(...types) }, { noNullPrototype: true }));
const own = fc.constant({ url: 'urn:example:own', valueString: 'x' });
const shuffled = (...lists) =>
  fc
    .tuple(...lists)
    .map((parts) => structuredClone(parts.flat()).map((item) => ({ ...item })))
    .chain((all) => fc.shuffledSubarray(all, { minLength: all.length }));
const upTo = (maxLength, item) => fc.array(item, { maxLength });

const extensions = shuffled(
  upTo(
    2,
    named(
      'designationType',
      fc.constant(designation('1')).map(({ valueCodeableConcept }) => ({ valueCodeableConcept })),
    ),
  ),
  upTo(
    1,
    named(
      'sourceId',
      fc
        .constantFrom({ value: 'urn:oid:1' }, { value: 'Ward 7' }, { system: 'urn:s', value: '1' })
        .map((valueIdentifier) => ({ valueIdentifier })),
    ),
  ),
  upTo(3, referring('intendedRecipient', 'Practitioner', 'Organization', 'Group', 'Location')),
  upTo(2, own),
);
const sources = fc.tuple(
  fc.option(to('Practitioner', 'Device')),
  shuffled(upTo(1, referring('authorOrg', 'Organization')), upTo(1, own)),
);

it('gives back any SubmissionSet exactly, from a manifest that is valid and has every recipient', () => {
  const property = fc.property(
    fc.gen(),
    extensions,
    sources,
    (pick, extension, [person, onSource]) => {
      const base = submissionSet({ reference: 'Patient/1' }, ['DocumentReference/1']);
      const random = instanceOf('List', pick);
      const source = { ...person, ...(onSource.length > 0 && { extension: onSource }) };
      const list = JSON.parse(
        JSON.stringify({
          ...base,
          ...random,
          status: random.status ?? 'current',
          mode: 'working',
          code: { ...random.code, coding: base.code.coding },
          identifier: [...(random.identifier ?? []), ...base.identifier],
          extension: extension.length > 0 ? extension : undefined,
          source: Object.keys(source).length > 0 ? source : undefined,
          entry:
            random.entry?.map((item) => ({ ...item, deleted: undefined, _deleted: undefined })) ??
            base.entry,
        }),
      );
      fc.pre(faultsOf(list).length === 0);
      const manifest = toManifest(list);
      expect(faultsOf(manifest)).toEqual([]);
      expect(addresseesOf(manifest)).toHaveLength(mhdExtensions(list, 'intendedRecipient').length);
      expect(toList(manifest)).toEqual(list);
    },
  );
  fc.assert(property, RUNS);
});

it('shows any manifest as a valid List, and takes from that List only what has changed', () => {
  const authors = upTo(4, to('Practitioner', 'Organization', 'RelatedPerson'));
  const property = fc.property(
    fc.gen(),
    authors,
    to('Patient', 'Practitioner'),
    (pick, author, subject) => {
      const random = instanceOf('DocumentManifest', pick);
      const manifest = {
        resourceType: 'DocumentManifest',
        ...random,
        status: 'current',
        subject,
        ...(author.length > 0 && { author }),
      };
      fc.pre(faultsOf(manifest).length === 0);
      const list = toList(manifest);
      expect(faultsOf(list)).toEqual([]);
      expect(revisedManifest(manifest, { ...list, status: 'retired', title: 'New' })).toEqual({
        ...manifest,
        status: 'superseded',
        description: 'New',
      });
    },
  );
  fc.assert(property, RUNS);
});
