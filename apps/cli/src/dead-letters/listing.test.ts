import { expect, it } from 'vitest';
import { entryFor, inWords } from './listing.js';

const letter = (reason, value = '{"family":"Okafor"}') => ({
  ...{ id: '1', time: 'then', topic: 'submissions', group: 'registry', reason },
  message: { topic: 'dead-letters', key: 'Patient/okafor', value, headers: {} },
});

it.each([
  ['SyntaxError: Unexpected "Okafor"', 'SyntaxError'],
  ['Okafor was thrown', 'Error'],
  ['Unreadable: It is not JSON.', 'Unreadable: It is not JSON.'],
])('shows nothing of a patient for the reason %j', (reason, error) => {
  const entry = entryFor(letter(reason), false);
  expect(entry.error).toBe(error);
  expect(JSON.stringify(entry)).not.toMatch(/okafor/i);
});

it('keeps a payload to its line, and off the terminal’s controls', () => {
  expect(inWords(entryFor(letter('', 'a\n\u001b[2J'), true)).split('\n')).toContain(
    '  value: a\\u000a\\u001b[2J',
  );
});
