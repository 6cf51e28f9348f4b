import { expect, it } from 'vitest';
import { once, readId, readPatient, readSetId, someOf } from './arguments.js';

it.each(['', 'MRN-1001', 'Practitioner/42'])('does not take %j for a patient', (text) => {
  expect(() => readPatient(text)).toThrow('Patient/7');
});

it('does not let a second patient win unseen', () => {
  expect(() => once(readPatient)('Patient/2', 'Patient/1')).toThrow('only once');
});

it.each(['..', '7/retry', ''])('does not let the id %j lead to another route', (text) => {
  expect(() => readId(text)).toThrow('must be an id');
});

it('takes a set by its id, or by either of its references', () => {
  expect(['7', 'DocumentManifest/7', 'List/7'].map(readSetId)).toEqual(['7', '7', '7']);
});

it('adds up choices, and lists them for one that is wrong', () => {
  expect(someOf(['a', 'b', 'c'])('b, c', ['a'])).toEqual(['a', 'b', 'c']);
  expect(() => someOf(['a', 'b'])('a,')).toThrow('a, b');
});
