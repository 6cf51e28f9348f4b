import { writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { run } from '../cache.js';
import { BUILT_CLI } from './deployment.js';

/** A native module, and what Nest would load if it were installed. */
const LEFT_OUT = [
  'better-sqlite3',
  ...['@nestjs/microservices', '@nestjs/websockets', '@nestjs/platform-express'],
  ...['@fastify/static', '@fastify/view', '@fastify/multipart', 'class-transformer'],
];

/** How both scripts below load the linked code. */
const COMPILE = `
const { readFileSync, writeFileSync } = require('node:fs');
const [filename, cache] = [__dirname + '/linked.cjs', __dirname + '/linked.cache'];
const compile = (cachedData) =>
  new (require('node:vm').Script)(readFileSync(filename, 'latin1'), { filename, cachedData });`;

/** V8 takes a cache only under the flags that it was made with, so `--lazy` is put back first. */
const COMPILER = `${COMPILE}
const { setFlagsFromString } = require('node:v8');
setFlagsFromString('--no-lazy');
const script = compile();
setFlagsFromString('--lazy');
writeFileSync(cache, script.createCachedData());`;

const LAUNCHER = `${COMPILE}
const requireOfBuild = require('node:module').createRequire(${JSON.stringify(BUILT_CLI)});
compile(readFileSync(cache)).runInThisContext()(requireOfBuild);`;

/**
 * Links the build and its dependencies into one compiled script in `folder`, and gives the program
 * that runs it. Most of a start goes in finding and parsing two thousand modules, which a suite that
 * starts hundreds of processes cannot afford. It is not shipped: a user's dependencies stay updatable.
 */
export async function prelink(folder: string): Promise<string> {
  const { outputFiles } = await build({
    stdin: {
      contents: "import { run } from './program.js'; run();",
      resolveDir: dirname(BUILT_CLI),
    },
    write: false,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    external: LEFT_OUT,
    keepNames: true,
    minifyWhitespace: true,
    lineLimit: 200,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': JSON.stringify(pathToFileURL(BUILT_CLI)) },
    banner: { js: '(function (require) {' },
    footer: { js: '})' },
    logLevel: 'error',
  });
  await writeFile(join(folder, 'linked.cjs'), inAscii(outputFiles[0]?.text ?? ''));
  const [compiler, launcher] = [join(folder, 'compile.cjs'), join(folder, 'cartulary.cjs')];
  await Promise.all([writeFile(compiler, COMPILER), writeFile(launcher, LAUNCHER)]);
  await run(process.execPath, [compiler]);
  return launcher;
}

/** esbuild escapes all but patterns. One wide letter would make V8 keep the whole script in UTF-16. */
function inAscii(script: string): string {
  const escaped = (unit: string): string =>
    `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return script.replace(/[\x80-\uffff]/g, escaped);
}
