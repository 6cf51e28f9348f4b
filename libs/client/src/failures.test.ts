import { expect, it } from 'vitest';
import { isTransient, Refused, Unreachable } from './failures.js';

it('reads the errors of an OperationOutcome, and not its warnings', () => {
  const details = { text: 'Unknown.', coding: [{ code: 'XDSUnknownPatientId' }] };
  const issue = [
    { severity: 'error', details, expression: ['List.subject'] },
    { severity: 'warning', diagnostics: 'Forgiven.' },
  ];
  expect(Refused.from(400, JSON.stringify({ issue })).complaints).toEqual([
    { message: 'Unknown.', field: 'List.subject', code: 'XDSUnknownPatientId' },
  ]);
});

it('reads a problem document', () => {
  const body = JSON.stringify({ errors: [{ detail: 'Not allowed.', field: 'channel.url' }] });
  expect(Refused.from(400, body).complaints).toEqual([
    { message: 'Not allowed.', field: 'channel.url' },
  ]);
});

it.each(['<html>Bad gateway</html>', 'null', '{"errors":7}'])('names the status for %s', (body) => {
  expect(Refused.from(502, body, '3')).toMatchObject({
    message: expect.stringContaining('502'),
    retryAfterMs: 3000,
  });
});

it('tells what may pass from what will not', () => {
  const passing = [400, 401, 408, 409, 413, 429, 503, 504].filter((status) =>
    isTransient(new Refused(status, [])),
  );
  expect(passing).toEqual([408, 429, 503, 504]);
  expect([new Unreachable(), new TypeError()].map(isTransient)).toEqual([true, false]);
});
