// Installs and builds whatever is missing or stale, so that each npm script works in a fresh clone.
// It runs before anything is installed, so it is plain JavaScript and uses nothing but Node.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Cartulary needs Node 20.19 or later; this is ${process.versions.node}.`);
  process.exit(1);
}

/** Runs `command` unless `stamp` shows that it has already run on these very inputs. */
function refresh({ notice, command, stamp, inputs }) {
  // Native modules are built for one Node ABI.
  const hash = createHash('sha256').update(process.versions.modules);
  for (const file of inputs) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;

  console.error(notice);
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
  writeFileSync(stamp, digest);
}

function sourcesIn(folder) {
  return readdirSync(folder, { recursive: true })
    .filter((file) => /(?<!\.test)\.(ts|json)$/.test(file))
    .map((file) => join(folder, file))
    .sort();
}

refresh({
  notice: 'Installing dependencies. Compiling SQLite, where that is needed, takes a few minutes.',
  command: 'npm ci --include=dev --loglevel=error',
  stamp: 'node_modules/.installed',
  inputs: ['package-lock.json'],
});
refresh({
  notice: 'Building.',
  command: 'npm run --silent build',
  stamp: 'dist/.built',
  inputs: ['package-lock.json', 'tsconfig.json', ...sourcesIn('apps'), ...sourcesIn('libs')],
});
