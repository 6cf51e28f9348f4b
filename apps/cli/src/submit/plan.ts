import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename, resolve } from 'node:path';
import { about, explanation } from '../client/explanation.js';
import { spool } from '../client/spool.js';
import { Failure } from '../maintenance/failure.js';
import { remark, showStatus } from '../terminal/output.js';
import { fileAt, filesIn } from './files/folder.js';
import { examine, type Examined, type Source } from './files/source.js';
import type { SubmitOptions } from './options.js';
import type { Outcome } from './outcome.js';

/** One submission. A folder's files are examined only when their turn comes. */
export type Job = readonly [Source, ...Source[]];

export interface Plan {
  jobs: Job[];
  /** What will not be sent. */
  left: Outcome[];
}

const ONLY_FOR_DOCUMENTS = [
  'patient',
  'type',
  'recipient',
  'replaces',
  'description',
  'source',
] as const;

/** The flags that were given, and that a bundle has no use for. */
export function flagsForDocuments(options: SubmitOptions): string[] {
  return ONLY_FOR_DOCUMENTS.filter((name) => options[name]).map((name) => `--${name}`);
}

/** Decides what goes with what. If a path or a flag is wrong, nothing is sent at all. */
export async function plan(paths: string[], options: SubmitOptions): Promise<Plan> {
  const named: Examined[] = [];
  const found: (Source | Outcome)[] = [];
  const distinct = new Map(paths.map((path) => [path === '-' ? path : resolve(path), path]));
  for (const path of distinct.values()) {
    showStatus(`Reading ${path}`);
    try {
      const source = await sourceAt(path);
      if (source) named.push(await examine(source, options.plain));
      else for await (const entry of filesIn(path)) found.push(entry);
    } catch (error) {
      throw new Failure(about(path, explanation(error)).join(' '));
    }
  }
  checkFlags(named, distinct.size, options);

  const plain = named.filter(({ kind }) => kind === 'plain');
  // What was named keeps its order, since a bundle may register the patient of the files after it.
  const jobs = named.flatMap((file): Job[] => {
    if (file.kind !== 'plain') return [[file]];
    return file === plain[0] ? [[file, ...plain.slice(1)]] : [];
  });
  return {
    jobs: [...jobs, ...found.flatMap((entry): Job[] => ('read' in entry ? [[entry]] : []))],
    left: found.filter((entry) => 'result' in entry),
  };
}

/** A folder is none. */
async function sourceAt(path: string): Promise<Source | undefined> {
  if (path === '-') {
    if (process.stdin.isTTY) remark('Reading standard input. Ctrl+D ends it.');
    return { path, read: await spool(process.stdin) };
  }
  const stats = await stat(path);
  if (stats.isDirectory()) return undefined;
  return stats.isFile()
    ? fileAt(path, basename(path))
    : { path, read: await spool(createReadStream(path)) };
}

function checkFlags(named: Examined[], count: number, options: SubmitOptions): void {
  const [only] = count === 1 ? named : [];
  if (options.replaces && !only) throw new Failure('--replaces takes exactly one file.');
  if (options.title && only?.kind !== 'plain')
    throw new Failure('--title takes exactly one plain file. --description names a set.');

  const flags = flagsForDocuments(options);
  const resources = named.filter(({ kind }) => kind === 'resource');
  if (flags.length > 0 && resources.length === count) {
    throw new Failure(
      `A FHIR ${resources[0]?.resourceType ?? ''} is sent as it is, with its own patient and recipients: leave out ${flags.join(' and ')}, or add --plain to file it as a document.`,
    );
  }
}
