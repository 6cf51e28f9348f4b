import { expect, it } from 'vitest';
import { idFrom } from './ids.js';

it('makes the id that earlier releases made, or a resumed folder would be sent twice', () => {
  expect(idFrom(['a'], 'Patient/7', undefined)).toBe('d51abb5e-7743-5029-9ba1-9d98f8434ec6');
});
