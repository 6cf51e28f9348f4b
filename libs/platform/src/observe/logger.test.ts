import { expect, it } from 'vitest';

import { createLogger } from './logger.js';

it('logs where an error arose, and not the data that its message quotes', () => {
  const lines = [];
  const cause = new SyntaxError('Unexpected token in "Ann Example\n    at home"');
  createLogger('info', { write: (line) => lines.push(line) }).error(
    { err: new Error('Ann is lost.', { cause }) },
    'Failed',
  );

  expect(JSON.parse(lines[0]).err).toMatchObject({
    type: 'Error',
    cause: {
      type: 'SyntaxError',
      stack: expect.arrayContaining([expect.stringContaining('logger.test.ts')]),
    },
  });
  expect(lines[0]).not.toMatch(/Ann|at home/);
});
