// Builds the server and the console, unless the build is of these very sources. npm runs it after an
// install in the checkout, which is how a package that is installed from git gets built.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { read, run } from './checkout.js';

function digestOfSources() {
  const sources = ['apps', 'libs'].flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((file) => /(?<!\.test)\.(tsx?|js|json|css|html|svg|xml|txt)$/.test(file))
      .map((file) => join(folder, file)),
  );
  const hash = createHash('sha256');
  for (const file of ['package-lock.json', 'tsconfig.json', ...sources.sort()])
    hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

if (existsSync('node_modules/vite')) {
  const digest = digestOfSources();
  if (read('dist/.built') !== digest) {
    run('Building.', 'npm run --silent build');
    writeFileSync('dist/.built', digest);
  }
} else console.error('Not building, since the development dependencies are not installed.');
