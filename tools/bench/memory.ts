// `npm run bench:memory`: what large documents add to the memory of the process that handles them.
import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { constants, createGzip } from 'node:zlib';
import { Command } from 'commander';
import { request } from 'undici';
import { startStandalone, startWholeCluster, type Instance } from '../deployment/deployment.js';
import { script, using, wholeNumber } from '../script.js';
import { onlyOption } from './stage.js';

const MiB = 2 ** 20;
const INLINE_MIB = 90;

const SETUPS = { standalone: startStandalone, cluster: startWholeCluster };

type Setup = keyof typeof SETUPS;
type Headers = Record<string, string>;

const { only, size, parallel, json } = new Command('npm run bench:memory --')
  .addOption(onlyOption())
  .option('--size <MiB>', 'The size of a streamed document.', wholeNumber, 1024)
  .option('--parallel <count>', 'How many inline requests are sent at once.', wholeNumber, 16)
  .option('--json', 'Print the results as JSON.')
  .parse()
  .opts<{ only?: Setup; size: number; parallel: number; json?: boolean }>();

/** It passes for base64 or for text, and packs so well that a little gzip unpacks to a great deal. */
const BLOCK = Buffer.alloc(MiB, randomBytes(3000).toString('base64'));

function* blocks(mebibytes: number, before = '', after = ''): Generator<Buffer> {
  yield Buffer.from(before);
  for (let i = 0; i < mebibytes; i++) yield BLOCK;
  yield Buffer.from(after);
}

/** One repository process. Linux keeps the peak of its resident memory, and lets that be reset. */
class Subject {
  constructor(private readonly instance: Instance) {}

  memory(field: 'VmRSS' | 'VmHWM'): number {
    const status = readFileSync(this.file('status'), 'utf8');
    return Number(new RegExp(String.raw`${field}:\s*(\d+)`).exec(status)?.[1]) / 1024;
  }

  async peakDuring(work: () => Promise<unknown>): Promise<number> {
    writeFileSync(this.file('clear_refs'), '5');
    await work();
    return this.memory('VmHWM');
  }

  /** Gives the document's address. One that is turned away for want of memory is sent again. */
  async upload(type: string, content: () => Readable, headers: Headers = {}): Promise<string> {
    for (;;) {
      const response = await request(this.url('/fhir/Binary'), {
        method: 'POST',
        headers: { 'content-type': type, ...headers },
        body: content(),
      });
      const text = await response.body.text();
      if (response.statusCode === 201) return new URL(String(response.headers.location)).pathname;
      if (!text.includes('MAX_BODY_MEMORY')) throw new Error(`An upload failed: ${text}`);
    }
  }

  /** A slow reader leaves the server ample time to read ahead, if it were going to. */
  async download(path: string, headers: Headers = {}, isSlow = false): Promise<void> {
    const { statusCode, body } = await request(this.url(path), { headers });
    if (statusCode !== 200) throw new Error(`A download failed: ${await body.text()}`);
    if (isSlow) await sleep(10_000);
    let read = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if (isSlow && (read % MiB) + chunk.length >= MiB) await sleep(10);
      read += chunk.length;
    }
  }

  private url(path: string): string {
    return `http://127.0.0.1:${this.instance.port}${path}`;
  }

  private file(name: string): string {
    return `/proc/${this.instance.child.pid ?? 0}/${name}`;
  }
}

/** Each way in and out, for a document of so many MiB. They run in order. */
function transfers(subject: Subject, mebibytes: number): Record<string, () => Promise<unknown>> {
  const content = (before?: string, after?: string) => (): Readable =>
    Readable.from(blocks(mebibytes, before, after));
  const packed = (): Readable => content()().pipe(createGzip({ level: constants.Z_BEST_SPEED }));
  let path = '';
  return {
    'in, raw': async () => (path = await subject.upload('application/pdf', content())),
    'in, gzipped': () => subject.upload('application/pdf', packed, { 'content-encoding': 'gzip' }),
    'in, as XML': () => subject.upload('application/xml', content('<scan>', '</scan>')),
    'in, as JSON': () => subject.upload('application/json', content('{"scan":"', '"}')),
    'out, raw': () => subject.download(path),
    'out, to a slow reader': () => subject.download(path, {}, mebibytes === size),
    'out, as a Binary': () => subject.download(path, { accept: 'application/fhir+json' }),
    'out, as a gzipped Binary': () =>
      subject.download(path, { accept: 'application/fhir+xml', 'accept-encoding': 'gzip' }),
  };
}

async function measure(setup: string, subject: Subject): Promise<object[]> {
  // Small documents load the code, which is no part of what a large one costs.
  for (const transfer of Object.values(transfers(subject, 1))) await transfer();
  const idle = subject.memory('VmRSS');
  const rows: object[] = [];
  const record = async (
    name: string,
    mebibytes: number,
    work: () => Promise<unknown>,
  ): Promise<void> => {
    const extra = (await subject.peakDuring(work)) - idle;
    console.error(`${setup}: ${name}: ${Math.round(extra)} MiB above ${Math.round(idle)}`);
    rows.push({
      setup,
      transfer: name,
      'MiB moved': mebibytes,
      'idle MiB': Math.round(idle),
      'extra MiB': Math.round(extra),
      'extra / moved': Number((extra / mebibytes).toFixed(3)),
    });
  };
  for (const [name, work] of Object.entries(transfers(subject, size)))
    await record(name, size, work);

  const binary = '{"resourceType":"Binary","contentType":"application/pdf","data":"';
  const inline = (): Promise<string> =>
    subject.upload('application/fhir+json', () => Readable.from(blocks(INLINE_MIB, binary, '"}')));
  for (const count of [1, parallel]) {
    await record(`inline, ${count} at once`, count * INLINE_MIB, () =>
      Promise.all(Array.from({ length: count }, inline)),
    );
  }
  return rows;
}

await script(async () => {
  if (process.platform !== 'linux') throw new Error('This reads /proc, and so needs Linux.');
  const rows: object[] = [];
  for (const setup of only ? [only] : (Object.keys(SETUPS) as Setup[])) {
    const measured = await using(SETUPS[setup](), ({ instances }) => {
      const repository = instances.find(({ services }) => services.includes('repository'));
      return measure(setup, new Subject(repository as Instance));
    });
    rows.push(...measured);
  }
  if (json) console.log(JSON.stringify(rows, null, 2));
  else console.table(rows);
});
