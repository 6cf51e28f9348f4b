// The manual's requests, run as they are printed. Its tutorials have tests of their own.
import { readFileSync } from 'node:fs';
import { cp, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT, run } from '../../tools/cache.js';
import { CLI, startStandalone } from '../../tools/deployment/deployment.js';
import { startReceiver } from '../../tools/receiver.js';
import { clientFor } from '../support/client.js';
import { document, patient } from '../support/fixtures.js';

/** Each request prints its status, and nothing else. A stream is left after a second. */
const SHELL = `set -e -o pipefail
curl() { command curl "$@" --silent --output /dev/null --write-out '%{http_code} ' $([ "$1" = -N ] && echo --max-time 1) || [ $? = 28 ]; }
npx() { shift; ${JSON.stringify(process.execPath)} ${JSON.stringify(CLI)} "$@"; }
`;

const STATUSES = {
  audit: '200',
  converting: '200',
  'fhir-subscriptions': '201 201',
  mhd: '200',
  notifications: '200 200',
  releases: '200 200',
  searching: '200',
  submitting: '201 200 200',
  subscriptions: '201 200',
  xds: '200 200 200 200',
};

describe.each([
  ['as it starts', {}, STATUSES, /^(?!.*--split).*curl /s],
  ['that has yet to be sent the archive', {}, { converting: '200' }, /--split/],
  [
    'with a policy',
    { POLICY_DIR: join(ROOT, 'examples/policy') },
    { policy: '201 400 200 200' },
    /curl /,
  ],
])('a server %s', (_, settings, statuses, chosen) => {
  let server, receiver;
  const local = (path) =>
    readFileSync(join(ROOT, path), 'utf8')
      .replaceAll(/(http:\/\/)?(localhost|127\.0\.0\.1):8080/g, server.url)
      .replaceAll('http://127.0.0.1:9000/', receiver.url);

  beforeAll(async () => {
    [server, receiver] = await Promise.all([startStandalone({ settings }), startReceiver()]);
    await cp(join(ROOT, 'examples'), join(server.folder, 'examples'), { recursive: true });
    const topic = 'examples/topic-subscription.json';
    const letter = 'apps/console/src/home/sample-summary.xml';
    for (const [from, to = from] of [[topic], ['README.md'], [letter, 'letter.xml']])
      await writeFile(join(server.folder, to), local(from));
    if (settings.POLICY_DIR) return;

    // What the manual's placeholders stand for.
    const api = clientFor(server.url);
    for (const id of ['OLD', 'NEW']) await api.put(`Patient/${id}`, patient({ id })).expect(201);
    await api
      .put('DocumentReference/ID', document({ reference: 'Patient/NEW' }, { id: 'ID' }))
      .expect(201);
  });
  afterAll(() => Promise.all([server?.stop(), receiver?.stop()]));

  it.each(Object.entries(statuses))('answers the requests in %s.md', async (page, expected) => {
    const blocks = local(`docs/${page}.md`).match(/(?<=```sh\n)[^`]+/g);
    const script = SHELL + blocks.filter((block) => chosen.test(block)).join('');
    const printed = await run('bash', ['-c', script], server.folder);
    expect(printed.match(/\b\d{3}(?= )/g).join(' ')).toBe(expected);
  });
});
