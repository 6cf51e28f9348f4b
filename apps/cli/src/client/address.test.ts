import { expect, it } from 'vitest';
import { bearerToken, serverAddress } from './address.js';

it.each([
  [undefined, 'http://127.0.0.1:8080'],
  [' ', 'http://127.0.0.1:8080'],
  ['https://x.example/fhir/', 'https://x.example'],
  ['https://x.example/fhir/north/fhir', 'https://x.example/fhir/north'],
  ['https://fhir/', 'https://fhir'],
])('takes the address %j', (variable, url) => expect(serverAddress(variable)).toBe(url));

it.each([
  'localhost:8080',
  'ftp://x.example',
  'https://me:hunter2@x.example',
  'http://x.example?a',
])('refuses the address %s, without repeating it', (variable) =>
  expect(() => serverAddress(variable)).toThrow(/^CARTULARY_URL must be(?!.*hunter2)/),
);

it('takes a token as it is pasted, and does not print a broken one', () => {
  expect(bearerToken('Bearer a.b.c\r\n')).toBe('a.b.c');
  expect(() => bearerToken('hunter2\nb')).toThrow(/^CARTULARY_TOKEN(?!.*hunter2)/s);
});
