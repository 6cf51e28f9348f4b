// Installs and builds whatever is missing or stale, so that each npm script works in a fresh clone.
// It runs before anything is installed, so it is plain JavaScript and uses nothing but Node.
import { spawnSync } from 'node:child_process';
import { read, run } from './checkout.js';

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Cartulary needs Node 20.19 or later; this is ${process.versions.node}.`);
  process.exit(1);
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

if (!isInstalled()) {
  process.env.JOBS ??= 'max';
  run(
    'Installing dependencies. Compiling SQLite, where that is needed, takes a few minutes.',
    'npm ci --include=dev --loglevel=error',
  );
}
await import('./build.js');
