import { mkdir, readdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { extract } from 'tar';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ROOT, run } from '../../tools/cache.js';
import { Child, freePort } from '../../tools/deployment/child.js';
import { environmentWith } from '../../tools/deployment/deployment.js';
import { scratchFolder } from '../../tools/deployment/servers.js';
import { clientFor } from '../support/client.js';

async function pack(folder) {
  await run('npm', ['pack', '--ignore-scripts', '--pack-destination', folder], ROOT);
  return join(
    folder,
    (await readdir(folder)).find((name) => name.endsWith('.tgz')),
  );
}

/** As npm would lay it out, but with links to the checkout's copies of the declared dependencies. */
async function unpack(folder) {
  const home = join(folder, 'node_modules/cartulary');
  await mkdir(home, { recursive: true });
  await extract({ file: await pack(folder), cwd: home, strip: 1 });
  const { dependencies, bin } = JSON.parse(await readFile(join(home, 'package.json'), 'utf8'));
  const links = Object.keys(dependencies).map((name) => [name, join(ROOT, 'node_modules', name)]);
  for (const [name, target] of [...links, ['.bin/cartulary', join(home, bin.cartulary)]]) {
    const path = join(folder, 'node_modules', name);
    await mkdir(dirname(path), { recursive: true });
    await symlink(target, path);
  }
}

/** A real install downloads every dependency and may compile SQLite, which takes minutes. */
const WAYS =
  process.env.INSTALL === 'real'
    ? {
        'from a tarball': async (folder) => run('npm', ['install', await pack(folder)], folder),
        'from git': (folder) => run('npm', ['install', `git+${pathToFileURL(ROOT)}`], folder),
      }
    : { unpacked: unpack };

describe.each(Object.entries(WAYS))('the package, %s', (_, install) => {
  let folder;
  beforeAll(async () => {
    folder = await scratchFolder();
    await writeFile(join(folder, 'package.json'), '{ "type": "module" }');
    await install(folder);
  }, 1_800_000);
  afterAll(() => rm(folder, { recursive: true, force: true }));

  it('has its licence, and no sources or tests', async () => {
    const home = join(folder, 'node_modules/cartulary');
    const names = (await readdir(home)).filter((name) => name !== 'node_modules');
    expect(names).toEqual(['LICENSE', 'README.md', 'dist', 'docs', 'examples', 'package.json']);
    expect(await readFile(join(home, 'dist/console/assets/licences.md'), 'utf8')).toContain(
      'preact',
    );
  });

  it('serves, with its console', async () => {
    const port = await freePort();
    const api = clientFor(`http://127.0.0.1:${port}`);
    const server = new Child({
      name: 'cartulary',
      program: process.execPath,
      args: [join(folder, 'node_modules/.bin/cartulary'), 'serve'],
      env: environmentWith({ PORT: String(port), DATA_DIR: join(folder, 'data') }),
      logFile: join(folder, 'server.log'),
      probe: () => api.get('/health/ready').expect(200),
    });
    onTestFinished(() => server.stop('SIGKILL'));
    await server.start();

    const { text } = await api.get('/').accept('text/html').expect(200);
    const assets = [...text.matchAll(/"\.(\/assets\/[^"]+)"/g)].map(([, path]) => path);
    expect(assets.map((path) => path.split('.').at(-1)).sort()).toEqual(['css', 'js', 'svg']);
    for (const path of assets) await api.get(path).expect(200);
    const example = join(folder, 'node_modules/cartulary/examples/discharge-summary.json');
    await api.post('/fhir', await readFile(example)).expect(200);
  });

  it('gives the models and status rules, with types, as the manual shows', async () => {
    const manual = await readFile(join(ROOT, 'docs/installing.md'), 'utf8');
    const [, example] = /```ts\n(.*?)```/s.exec(manual);
    const misuse = "// @ts-expect-error: no such status\nmayBecome('current', 'deleted');\n";
    await writeFile(join(folder, 'example.ts'), example + misuse);
    const tsc = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--strict', '--module', 'nodenext'];
    await run(process.execPath, [...tsc, '--skipDefaultLibCheck', 'example.ts'], folder);

    const printed = (await run(process.execPath, ['example.js'], folder)).trim().split('\n');
    expect(printed).toEqual(
      [...example.matchAll(/console\.log.*; \/\/ (.*)/g)].map(([, shown]) => shown),
    );
  });
});
