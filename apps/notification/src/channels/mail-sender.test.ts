import { afterAll, expect, it } from 'vitest';
import { loadSettings } from '#platform';
import { startMailServer } from '../../../../test/support/smtp.js';
import { MailSender } from './mail-sender.js';
import { Mailboxes } from './mailboxes.js';

const smtp = await startMailServer();
afterAll(() => smtp.stop());

const settings = loadSettings({}, { smtpUrl: smtp.url, mailFrom: 'exchange@example.org' });
const sender = new MailSender(new Mailboxes(settings), settings);
const letter = { id: 'delivery', subject: 'Documents', text: 'A link.\n' };

it.each([
  'Ward\r\nBcc: x@example.net',
  'Ward\r\n\r\nAnother body\r\n.\r\nRCPT TO:<x@example.net>',
  'Ward\u2028Bcc: x@example.net',
])('keeps the subject %j within its header', async (subject) => {
  const address = `ward-${subject.length}-${subject.charCodeAt(4)}@example.org`;
  expect(await sender.send({ type: 'email', address, subject }, letter)).toEqual({ status: 250 });
  const [{ envelope, bcc, text }] = smtp.mailTo(address);
  expect([envelope, bcc, text]).toEqual([[address], undefined, letter.text]);
});

it.each([
  'a@example.org\r\nRCPT TO:<x@example.net>',
  'a@example.org, x@example.net',
  '"x@example.net"@example.org',
  'a@example.org <x@example.net>',
])('sends nothing to %j', async (address) => {
  const { error } = await sender.send({ type: 'email', address }, letter);
  expect([error, smtp.mailTo('x@example.net')]).toEqual([
    expect.stringContaining('cannot be used'),
    [],
  ]);
});
