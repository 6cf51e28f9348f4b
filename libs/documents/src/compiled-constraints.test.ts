import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SEED } from '../../../test/support/arbitraries.js';
import { document, manifest, uniqueId } from '../../../test/support/fixtures.js';
import { Submission } from './messages/submission.js';
import { DocumentManifest } from './models/document-manifest.js';
import { DocumentReference } from './models/document-reference.js';
import { SubmissionSet } from './models/list.js';
import { explain, violationsOf } from './validation.js';

const subject = { reference: 'Patient/1' };
const entries = [{ action: 'create', type: 'Patient', id: '1', path: 'Patient', resource: {} }];
const SAMPLES = [
  [DocumentReference, document(subject)],
  [DocumentManifest, manifest(subject, ['a'], { created: '2024', source: 'urn:oid:1' })],
  [
    SubmissionSet,
    {
      resourceType: 'List',
      status: 'current',
      mode: 'working',
      subject,
      identifier: [uniqueId()],
      entry: [{ item: subject }],
    },
  ],
  [
    Submission,
    { id: '1', entries, inlineBinaries: ['a'], problems: [], echo: false, dryRun: true },
  ],
];
const GROUPS = ['minimal', 'comprehensive', 'provided', 'mhd4', 'contained', 'alone', 'simplified'];

function placesIn(node) {
  if (typeof node !== 'object' || node === null) return [];
  return Object.keys(node).flatMap((key) => [[node, key], ...placesIn(node[key])]);
}

/** A constraint may throw on what the check of structure would have stopped. */
function outcomeOf(check) {
  try {
    return check();
  } catch {
    return 'threw';
  }
}

it.each(SAMPLES)('finds in a %o just what class-validator does', (model, sample) => {
  const change = fc.tuple(
    fc.nat(),
    fc.constantFrom(undefined, null, '', 'x', 1, true, {}, [], [1], [{}], [[]]),
  );
  const verdicts = new Set();
  const agrees = fc.property(
    fc.array(change, { maxLength: 2 }),
    fc.subarray(GROUPS, { maxLength: 2 }),
    (changes, groups) => {
      const data = structuredClone(sample);
      for (const [position, value] of changes) {
        const places = placesIn(data);
        const [holder, key] = places[position % places.length];
        holder[key] = structuredClone(value);
      }
      const expected = outcomeOf(() => explain(model, data, { groups }));
      expect(outcomeOf(() => violationsOf(model, data, { groups }))).toEqual(expected);
      verdicts.add(expected.length === 0);
    },
  );
  fc.assert(agrees, { seed: SEED, numRuns: 1000, endOnFailure: true });
  expect(verdicts).toEqual(new Set([true, false]));
});
