import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT } from '../../tools/cache.js';
import { CLI } from '../../tools/deployment/deployment.js';
import { referencesIn } from '../support/client.js';
import { HELLO, patient, token, uniqueId } from '../support/fixtures.js';
import { onBothSetups } from '../support/setups.js';

const convert = (args, input) =>
  spawnSync(process.execPath, [CLI, 'convert', ...args.split(' ')], {
    input,
    cwd: ROOT,
    encoding: 'utf8',
  });

/** A DSTU1 archive in which a later set supersedes one, and its document replaces the other's. */
function archiveOf(person) {
  const base = `https://${randomUUID()}.example/fhir`;
  const subject = { reference: 'Patient/7' };
  const setOf = (id, status, more, documentMore) => [
    [
      `DocumentManifest/${id}`,
      {
        masterIdentifier: uniqueId(),
        subject: [subject],
        status,
        content: [{ reference: `DocumentReference/${id}` }],
        ...more,
      },
    ],
    [
      `DocumentReference/${id}`,
      {
        masterIdentifier: uniqueId(),
        subject,
        type: { text: id },
        author: [{ reference: 'Practitioner/1' }],
        indexed: '2014-06-02T09:00:00Z',
        status,
        mimeType: 'text/plain',
        location: `${base}/Binary/${id}`,
        ...documentMore,
      },
    ],
    [`Binary/${id}`, { contentType: 'text/plain', content: HELLO.toString('base64') }],
  ];
  const relatesTo = [{ code: 'replaces', target: { reference: 'DocumentReference/old' } }];
  const entry = [
    ...setOf(
      'new',
      'current',
      { supercedes: { reference: 'DocumentManifest/old' } },
      { relatesTo },
    ),
    ...setOf('old', 'superceded'),
    ...setOf('wrong', 'entered in error', {
      content: ['wrong', 'kept'].map((id) => ({ reference: `DocumentReference/${id}` })),
      supercedes: { reference: 'DocumentManifest/old' },
    }),
    ...setOf('kept', 'current').slice(1),
    ['Patient/7', person],
    ['Practitioner/1', { name: { family: ['Okafor'] } }],
  ].map(([path, fields]) => ({
    id: `${base}/${path}`,
    content: { resourceType: path.split('/')[0], ...fields },
  }));
  return JSON.stringify({ resourceType: 'Bundle', entry });
}

onBothSetups('What cartulary convert yields', (api) => {
  it('from a DSTU1 feed can be submitted', async () => {
    const { status, stdout, stderr } = convert('--from dstu1 --to r4 examples/dstu1-feed.xml');
    expect([status, stderr]).toEqual([0, '']);
    const { body } = await api.post('/fhir', stdout).expect(200);
    const [manifest, , binary] = referencesIn(body);
    expect(
      await api.find('DocumentManifest?patient.identifier=MRN-2014&confidentiality=R'),
    ).toEqual([manifest]);
    expect((await api.bytes(binary)).body).toEqual(HELLO);
  });

  it.each(['r4', 'stu3'])(
    'from a whole archive, split for %s, rebuilds its history',
    async (release) => {
      const folder = mkdtempSync(join(tmpdir(), 'cartulary-'));
      onTestFinished(() => rmSync(folder, { recursive: true }));
      const person = patient();
      const { stdout, stderr } = convert(
        `--from dstu1 --to ${release} --split ${folder} -`,
        archiveOf(person),
      );
      expect(stderr).toMatch(
        /^\S+\/wrong takes the place of \S+\/old, which has another successor.*\n$/,
      );
      for (const path of stdout.trim().split('\n')) {
        const response = await api.post(release, readFileSync(path, 'utf8'));
        expect(response.status, response.text).toBe(200);
      }

      const query = `patient.identifier=${token(person.identifier[0])}`;
      const { entry } = await api.read(`DocumentReference?${query}&author.family=Okafor`);
      expect(
        Object.fromEntries(entry.map(({ resource }) => [resource.type.text, resource.status])),
      ).toEqual({
        kept: 'current',
        new: 'current',
        old: 'superseded',
        wrong: 'entered-in-error',
      });
      const sets = await api.find(`DocumentManifest?${query}&_sort=status`);
      expect(await api.statuses(...sets)).toEqual([
        'current',
        'current',
        'entered-in-error',
        'superseded',
      ]);
      const successors = await api.find(`DocumentManifest?supersedes=${sets[3]}`);
      expect(await api.statuses(...successors)).toEqual(['current']);
      expect(await api.find(`Patient?identifier=${token(person.identifier[0])}`)).toHaveLength(1);
    },
  );
});

it.each([
  ['--from dstu1 none.xml', /none\.xml cannot be converted: ENOENT/],
  ['--from r5 -', /Allowed choices are dstu1, r4, r4b, stu3, dstu2, 0\.5\.0/],
  ['--from stu3 examples/dstu1-feed.xml', /must be a FHIR STU3 resource/],
  ['--from dstu1 --split examples examples/dstu1-feed.xml', /examples is not empty/],
])('cartulary convert %s fails, and says why', (args, reason) => {
  const { status, stdout, stderr } = convert(args);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(reason);
  expect(stderr).not.toMatch(/^\s+at /m);
});
