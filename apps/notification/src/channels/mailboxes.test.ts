import 'reflect-metadata';
import { expect, it } from 'vitest';
import { Mailboxes } from './mailboxes.js';

const NOW = new Date('2024-03-01T10:00:00Z');
const email = (value, fields) => ({ system: 'email', value, ...fields });
const choose = (telecom, mailAllow) =>
  new Mailboxes({ smtpUrl: 'smtp://mail.example', mailAllow }).choose(telecom, NOW);
const ALLOW = ['example.org', '*.example.net'];

it.each(['a@example.org', "o'neill@EXAMPLE.org", 'a+b@ward.example.net'])('uses %s', (address) => {
  expect(choose([email(address)], ALLOW)).toBe(address);
});

it.each([
  'a@ward.example.org',
  'a@notexample.org',
  'a@notexample.net',
  'a@example.org.other.example',
  'a@other.example, b@example.org',
  'a%other.example@example.org',
  'other.example!a@example.org',
  '"a@other.example"@example.org',
  'a@example.org\r\nBcc: b@other.example',
  'Ann <a@example.org>',
])('does not use %j', (address) => {
  expect(choose([email(address)], ALLOW)).toBeUndefined();
});

it('uses no submitted address until domains are listed', () => {
  expect(choose([email('a@example.org')], undefined)).toBeUndefined();
});

it('takes the best-ranked address that is in use and allowed', () => {
  const telecom = [
    { system: 'phone', value: 'phone@example.org' },
    email('unranked@example.org'),
    email('old@example.org', { rank: 1, use: 'old' }),
    email('ended@example.org', { rank: 1, period: { end: '2024-02' } }),
    email('future@example.org', { rank: 1, period: { start: '2024-03-02' } }),
    email('home@other.example', { rank: 1 }),
    email('mailto:work@example.org', { rank: 2, period: { end: '2024-03-01' } }),
  ];
  expect(choose(telecom, ALLOW)).toBe('work@example.org');
});
