import { expect, it } from 'vitest';
import { LOINC, readDocumentType } from './document-types.js';

it.each(['18842-5', 'discharge SUMMARY', `${LOINC}|18842-5`])('reads %s', (text) => {
  expect(readDocumentType(text).coding).toEqual([
    { system: LOINC, code: '18842-5', display: 'Discharge summary' },
  ]);
});

it.each(['letter', '|x', ''])('does not guess at %j', (text) => {
  expect(readDocumentType(text)).toBeUndefined();
});
