import 'reflect-metadata';
import { expect, it } from 'vitest';
import { Destinations } from './destinations.js';

const guarded = new Destinations({ webhookPrivate: 'refuse' });

it('allows only public addresses when private ones are refused', () => {
  expect(
    ['11.0.0.1', '10.0.0.1', '::1'].map((address) => guarded.allows('a.example', address)),
  ).toEqual([true, false, false]);
});

it.each(['2130706433', '0x7f.1', '0177.0.0.1', '[::ffff:127.0.0.1]', '0'])(
  'sees through the spelling %s',
  (host) => {
    expect(guarded.mayAllow(new URL(`http://${host}/`))).toBe(false);
  },
);

it('allows what is listed, though it is private, and nothing else', () => {
  const listed = new Destinations({
    webhookPrivate: 'refuse',
    webhookAllow: ['Ward.example', '10.1.0.0/16'],
  });
  expect(listed.allows('ward.example', '192.168.0.1')).toBe(true);
  expect(listed.allows('a.example', '10.1.2.3')).toBe(true);
  expect(listed.allows('a.example', '10.2.0.1')).toBe(false);
  expect(listed.allows('a.example', '11.0.0.1')).toBe(false);
});
