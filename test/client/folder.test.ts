import { randomUUID } from 'node:crypto';
import { readdirSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { set, someRecipient, transaction, uniqueId, urn } from '../support/fixtures.js';
import {
  cda,
  documentsOf,
  resultsIn,
  somePatient,
  standalone as api,
  through,
  titlesOf,
  workplace,
} from './support.js';

/** With no unique ids, so that only its key keeps it from being registered twice. */
function bundleFor(patient) {
  const [system, value] = patient.split('|');
  const documents = [{ masterIdentifier: undefined, attachment: { title: 'bundled' } }];
  return transaction(
    set({ identifier: { system, value } }, { masterIdentifier: undefined, documents }),
  );
}

function fhirDocumentFor(patient) {
  const [system, value] = patient.split('|');
  const [subject, date] = [{ reference: urn() }, '2024-03-01T10:00:00Z'];
  const composition = {
    ...{ resourceType: 'Composition', status: 'preliminary', type: { text: 'Note' } },
    ...{ subject, date, author: [subject], title: 'Draft' },
  };
  const person = { resourceType: 'Patient', identifier: [{ system, value }] };
  const entry = [
    { fullUrl: urn(), resource: composition },
    { fullUrl: subject.reference, resource: person },
  ];
  return {
    resourceType: 'Bundle',
    identifier: uniqueId(),
    type: 'document',
    timestamp: date,
    entry,
  };
}

describe('Submitting a folder', () => {
  it('accounts for every file, and files none under a patient that it does not belong to', async () => {
    const [mrn, stranger, other] = [randomUUID(), randomUUID(), somePatient()];
    const patient = `urn:oid:2.999.2|${mrn}`;
    const cli = workplace(api.url, {
      'in/a.txt': 'same',
      'in/sub/a.txt': 'same',
      'in/own.xml': cda({ '2.999.2': mrn }),
      'in/stranger.txt': cda({ '2.999.2': stranger }),
      'in/own.json': fhirDocumentFor(patient),
      'in/stranger.json': fhirDocumentFor(other),
      'in/bundle.json': bundleFor(other),
      'in/cut.json': JSON.stringify({ entry: bundleFor(other).entry }).slice(0, -9),
      'in/empty.pdf': '',
      'in/.git/config': 'x',
      'in/Thumbs.db': 'x',
      'elsewhere.txt': 'Somebody else’s',
    });
    symlinkSync('../elsewhere.txt', cli.path('in/link.txt'));

    const result = await cli.run('submit', 'in', '--patient', patient, '--json');
    expect(result.code).toBe(1);
    expect(resultsIn(result)).toEqual({
      'in/a.txt': 'registered',
      'in/sub/a.txt': 'registered',
      'in/own.xml': 'registered',
      'in/stranger.txt': 'failed',
      'in/own.json': 'registered',
      'in/stranger.json': 'failed',
      'in/bundle.json': 'registered',
      'in/cut.json': 'failed',
      'in/empty.pdf': 'failed',
      'in/.git': 'skipped',
      'in/Thumbs.db': 'skipped',
      'in/link.txt': 'skipped',
    });
    expect(result.stderr).toMatch(`It is about urn:oid:2.999.2|${stranger}`);
    expect(result.stderr).toMatch('Warning: in/bundle.json: It is FHIR, and is sent as it is');
    expect(result.stderr).toMatch('12 files: 5 registered, 3 skipped, 4 failed.');
    expect(await titlesOf(patient)).toEqual([
      'Draft',
      'Respiratory consultation',
      'a.txt',
      'sub/a.txt',
    ]);
    expect((await documentsOf(patient)).flatMap(({ docStatus }) => docStatus ?? [])).toEqual([
      'preliminary',
    ]);
    expect(await titlesOf(other)).toEqual(['bundled']);
  });

  it('neither skips nor repeats a file, whatever cuts a run short', async () => {
    const patient = somePatient();
    let mishap;
    // Each befalls the first submission that the server accepts, once it has done so.
    const url = await through(api.url, ({ method }, answer, client) => {
      if (method !== 'POST' || !mishap || mishap.skip-- > 0) return false;
      const { act } = mishap;
      mishap = undefined;
      answer.resume();
      act(client);
      return true;
    });
    const letters = ['a', 'b', 'c', 'd', 'e'].map((name) => [`in/${name}.txt`, name]);
    const cli = workplace(url, { ...Object.fromEntries(letters), 'in/z.json': bundleFor(patient) });
    const attempt = (act, ...flags) => {
      const command = cli.start('submit', 'in', '--patient', patient, '--json', ...flags);
      mishap = { skip: 0, act: (client) => act(client, command.child) };
      return command.ended();
    };

    expect((await attempt((_, child) => child.kill('SIGKILL'))).signal).toBe('SIGKILL');
    expect(await attempt((_, child) => child.kill('SIGINT'))).toMatchObject({
      signal: 'SIGINT',
      stderr: expect.stringContaining('run the same command again'),
    });
    const late = await attempt((client) => client.writeHead(504).end(), '--retries', '0');
    expect(late.code).toBe(2);
    expect(Object.values(resultsIn(late)).join(' ')).toBe(
      'already already failed untried untried untried',
    );

    const busy = (client) => {
      mishap = { skip: 1, act: (next) => next.destroy() };
      client.writeHead(503, { 'retry-after': '0' }).end();
    };
    const last = await attempt(busy);
    expect(last.code, last.stderr).toBe(0);
    expect(last.stderr.match(/Trying again/g)).toHaveLength(2);
    expect(await titlesOf(patient)).toEqual([
      'a.txt',
      'b.txt',
      'bundled',
      'c.txt',
      'd.txt',
      'e.txt',
    ]);
    expect(readdirSync(cli.path('in'))).toHaveLength(6);
  });

  it('on a later run sends what has changed, tells a new recipient, and revives nothing', async () => {
    const [patient, recipient] = [somePatient(), someRecipient()];
    const cli = workplace(api.url, { 'in/a.txt': 'a', 'in/b.txt': 'b', 'in/c.txt': 'c' });
    const [a, b, c] = await cli.json('submit', 'in', '--patient', patient);
    cli.write('in/b.txt', 'changed');
    await api.setStatus(c.records[0], 'entered-in-error').expect(200);

    const later = await cli.run(
      'submit',
      'in',
      '--patient',
      patient,
      '--type',
      '11488-4',
      '--json',
    );
    expect(later.stderr).toMatch(`${a.records} keeps its type`);
    expect(Object.values(resultsIn(later))).toEqual(['already', 'registered', 'failed']);
    expect(later.stderr).toMatch(`another b.txt, ${b.records}, with other content`);
    expect(later.stderr).toMatch(`${c.records} has been withdrawn since`);

    const [shared] = await cli.json(
      'submit',
      'in/a.txt',
      '--patient',
      patient,
      '--recipient',
      recipient,
    );
    expect(await api.read(shared.set)).toMatchObject({
      recipient: [{ reference: recipient }],
      content: [{ reference: a.records[0] }],
    });
    const again = () => cli.json('submit', 'in/c.txt', '--patient', patient, '--again', 'monday');
    const [anew] = await again();
    expect(await again()).toMatchObject([{ result: 'already', records: anew.records }]);
    expect(await documentsOf(patient)).toHaveLength(5);
  });

  it('goes on to the end when nobody reads its output', async () => {
    const patient = somePatient();
    const cli = workplace(api.url, { 'in/a.txt': 'a', 'in/b.txt': 'b' });
    const command = cli.start('submit', 'in', '--patient', patient);
    command.child.stdout.destroy();
    expect((await command.ended()).code).toBe(0);
    expect(await titlesOf(patient)).toEqual(['a.txt', 'b.txt']);
  });
});
