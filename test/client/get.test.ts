import { readdirSync, statSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { receiverFor } from '../support/client.js';
import { document, entry, EVERY_BYTE, HELLO_HASH, relatesTo, set } from '../support/fixtures.js';
import { standalone as api, through, workplace } from './support.js';

const stored = async (fields) =>
  (await api.accepted(entry(document(await api.newPatient(), fields))))[0];

describe('get', () => {
  it('writes nothing of a document that is damaged or cut short', async () => {
    const reference = await stored();
    let spoil = (client) => client.end('hellO');
    const url = await through(api.url, (request, answer, client) => {
      if (!request.url.includes('Binary')) return false;
      spoil(client.writeHead(200, answer.resume().headers));
      return true;
    });
    const cli = workplace(url);
    expect(await cli.refusal('get', reference)).toMatch(
      `its hash is not the registered ${HELLO_HASH}`,
    );
    expect(await cli.run('get', reference, '-o', '-')).toMatchObject({ code: 1, stdout: '' });
    spoil = (client) => client.write('he', () => client.destroy());
    expect((await cli.run('get', reference)).code).toBe(2);
    expect(readdirSync(cli.folder)).toEqual([]);
  });

  it('keeps a sender’s titles inside the folder, and overwrites only when asked', async () => {
    const documents = ['one', 'two'].map((text) => ({
      bytes: Buffer.from(text),
      attachment: { title: '../x' },
    }));
    const [manifest] = await api.accepted(...set(await api.newPatient(), { documents }));
    const cli = workplace(api.url, { 'x.txt': 'mine' });

    expect(await cli.refusal('get', manifest)).toMatch('x.txt exists, with other content');
    expect(['x.txt', 'x (2).txt'].map((name) => String(cli.read(name)))).toEqual(['mine', 'two']);
    await cli.ok('get', manifest, '--force');
    expect(String(cli.read('x.txt'))).toBe('one');
    expect(statSync(cli.path('x.txt')).mode & 0o777).toBe(0o600);
    expect(readdirSync(cli.folder)).toHaveLength(2);
  });

  it('warns of a superseded document, and refuses a withdrawn one', async () => {
    const subject = await api.newPatient();
    const attachment = { contentType: 'application/fhir+json' };
    const [old] = await api.accepted(entry(document(subject, { bytes: EVERY_BYTE, attachment })));
    const [next] = await api.accepted(entry(document(subject, relatesTo('replaces', old))));
    await api.setStatus(next, 'entered-in-error').expect(200);
    const cli = workplace(api.url);

    expect(await cli.ok('get', old, '-o', '-')).toMatchObject({
      bytes: EVERY_BYTE,
      stderr: `Warning: ${old} is superseded by ${next}, which is entered-in-error.\n`,
    });
    expect(await cli.refusal('get', next)).toMatch('It was withdrawn');
  });

  it('asks no other host for anything, by a link or by a redirect', async () => {
    const other = await receiverFor();
    const url = `${new URL(other.url).origin}/fhir/Binary/7`;
    const reference = await stored({ attachment: { url } });
    const redirecting = await through(api.url, (_, answer, client) => {
      answer.resume();
      return client.writeHead(307, { location: url }).end();
    });

    const refusal = await workplace(api.url, {}, { token: 'secret' }).refusal('get', reference);
    expect(refusal).toMatch(`held elsewhere, and is not fetched. Its address: ${url}`);
    const redirected = await workplace(redirecting, {}, { token: 'secret' }).run('get', reference);
    expect(redirected.stderr).toMatch('No redirect is followed');
    expect(other.received).toEqual([]);
  });
});

describe('find', () => {
  it('follows every page, disarms what senders wrote, and ends quietly on a closed pipe', async () => {
    const subject = await api.newPatient();
    const attachment = { title: 'a\n\u009b2J\u202eb' };
    await api.accepted(...set(subject, { documents: [{ attachment }, {}, {}] }));
    const cli = workplace(api.url);
    const args = ['find', '--patient', subject.reference, '_count=1'];

    const { stdout } = await cli.ok(...args);
    expect(stdout.trimEnd().split('\n')).toHaveLength(4);
    expect(stdout).toContain('a\\u000a\\u009b2J\\u202eb');
    const unread = cli.start(...args);
    unread.child.stdout.destroy();
    expect(await unread.ended()).toMatchObject({ code: 0, stderr: '' });
  });
});
