import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import { answering, idOf, receiverFor } from '../support/client.js';
import { EVERY_BYTE, someRecipient } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';
import { workplace } from './support.js';

onBothSetups('The client commands', (api) => {
  it('take a set from its sender to its recipient, and then correct and withdraw it', async () => {
    const files = {
      'letter.txt': 'Dear Dr Lee',
      'scan.pdf': EVERY_BYTE,
      'fixed.txt': 'Dear Dr Li',
    };
    const cli = workplace(`${api.url}/fhir`, files);
    const { reference: patient, identifier } = await api.newPatient();
    const recipient = someRecipient();
    const receiver = await receiverFor(answering(500, 500, 500, 500, 204));
    const watch = cli.start(
      'watch',
      '--patient',
      patient,
      '--events',
      'document.*',
      '--json',
      '--limit',
      '5',
    );
    const hook = await cli.json('subscribe', '--recipient', recipient, '--webhook', receiver.url);
    await expect.poll(watch.stderr).toContain('Watching');

    const [letter, scan] = await cli.json(
      ...[
        'submit',
        'letter.txt',
        'scan.pdf',
        '--patient',
        `${identifier.system}|${identifier.value}`,
      ],
      ...['--type', 'discharge summary', '--recipient', recipient],
    );
    expect(scan).toMatchObject({ result: 'registered', set: letter.set });
    await cli.ok('get', letter.set, '--output', 'inbox/');
    expect(cli.read('inbox/scan.pdf')).toEqual(EVERY_BYTE);
    expect(String(cli.read('inbox/letter.txt'))).toBe('Dear Dr Lee');

    await expect.poll(() => api.states({ recipient })).toEqual(['failed']);
    const [{ id }] = await cli.json(
      'deliveries',
      '--newest',
      '--manifest',
      letter.set,
      '--recipient',
      recipient,
    );
    await cli.ok('deliveries', 'retry', id);
    await expect.poll(() => api.states({ recipient })).toEqual(['delivered']);
    const { body, headers } = receiver.received.at(-1);
    expect(new Webhook(hook.secret).verify(body, headers).data.manifest).toBe(idOf(letter.set));
    expect(await cli.json('deliveries', 'acknowledge', id)).toMatchObject([
      { state: 'acknowledged' },
    ]);

    const [fixed] = await cli.json('submit', 'fixed.txt', '--replaces', idOf(letter.records[0]));
    expect((await api.read(fixed.set)).recipient).toEqual([{ reference: recipient }]);
    await cli.ok('withdraw', scan.records[0]);
    const { stdout: table } = await cli.ok('find', '--patient', patient);
    expect(table.trimEnd().split('\n')).toEqual([
      expect.stringMatching(/^ID +DATE +STATUS +SIZE +TYPE +TITLE$/),
      expect.stringMatching(/ current +10 B +Discharge summary +fixed\.txt$/),
    ]);

    const events = (await watch.ended()).stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(events.map(({ type, subject }) => `${type} ${subject}`).sort()).toEqual(
      [
        ...[letter, scan, fixed].map(({ records }) => `document.registered ${records}`),
        `document.superseded ${letter.records}`,
        `document.entered-in-error ${scan.records}`,
      ].sort(),
    );

    const { stdout: listed } = await cli.ok('subscribe', 'list', '--recipient', recipient);
    expect(listed).toContain(hook.id);
    expect(listed).not.toContain(hook.secret);
    await cli.ok('subscribe', 'remove', hook.id);
    await api.get(`/api/subscriptions/${hook.id}`).expect(404);
  });
});
