// What the scripts that install and build share. They work from the checkout's root.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

export function run(notice, command) {
  console.error(notice);
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

export function read(file) {
  return existsSync(file) ? readFileSync(file, 'utf8') : undefined;
}
