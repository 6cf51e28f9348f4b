import { expect, it } from 'vitest';
import { whereNext } from './welcome.js';

it('has a newcomer set only the variables that this server needs', () => {
  const plain = whereNext({ baseUrl: 'http://127.0.0.1:8080', hasAccessControl: false }, {});
  expect(plain).not.toMatch(/export|npx/);
  const guarded = whereNext(
    { baseUrl: 'https://x.example/north', hasAccessControl: true },
    { npm_execpath: 'npm' },
  );
  expect(guarded).toContain('export CARTULARY_URL=https://x.example/north\n');
  expect(guarded).toContain('export CARTULARY_TOKEN=$(npx cartulary token');
});
