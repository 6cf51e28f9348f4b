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

function run(notice, command) {
  console.error(notice);
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function read(file) {
  return existsSync(file) ? readFileSync(file, 'utf8') : undefined;
}

/** Whether npm's own record of what it installed agrees with the lock, and SQLite suits this Node. */
function isInstalled() {
  const packagesIn = (file) => JSON.parse(read(file) ?? '{"packages":{}}').packages;
  const installed = packagesIn('node_modules/.package-lock.json');
  const isMissing = ([path, { version, optional }]) =>
    path !== '' && !optional && installed[path]?.version !== version;
  if (Object.entries(packagesIn('package-lock.json')).some(isMissing)) return false;
  return spawnSync(process.execPath, ['-e', 'require("better-sqlite3")(":memory:")']).status === 0;
}

function digestOfSources() {
  const sources = ['apps', 'libs'].flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((file) => /(?<!\.test)\.(ts|json)$/.test(file))
      .map((file) => join(folder, file)),
  );
  const hash = createHash('sha256');
  for (const file of ['package-lock.json', 'tsconfig.json', ...sources.sort()])
    hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

if (!isInstalled()) {
  run(
    'Installing dependencies. Compiling SQLite, where that is needed, takes a few minutes.',
    'npm ci --include=dev --loglevel=error',
  );
}
const digest = digestOfSources();
if (read('dist/.built') !== digest) {
  run('Building.', 'npm run --silent build');
  writeFileSync('dist/.built', digest);
}
