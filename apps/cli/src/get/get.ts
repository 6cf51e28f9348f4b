import { mkdir, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { fileNameOf, sizeText, type Exchange } from '#client';
import { forEach } from '../client/each.js';
import { Failure } from '../maintenance/failure.js';
import { download } from './download.js';
import { saveAs } from './save.js';
import { show } from './show.js';
import { assertNotWithdrawn, warnIfSuperseded } from './status.js';
import { wantedBy, type Wanted } from './wanted.js';

export interface GetOptions {
  output?: string;
  force?: boolean;
  json?: boolean;
}

export async function get(exchange: Exchange, names: string[], options: GetOptions): Promise<void> {
  const { output = '.', force = false, json } = options;
  if (output === '') throw new Failure('--output is empty: name a file, a folder, or -.');
  if (output === '-' && json)
    throw new Failure('Standard output cannot hold both the document and --json: drop one.');
  const wanted = await wantedBy(exchange, names);
  const isFolder = /[/\\]$/.test(output) || (output !== '-' && (await isDirectory(output)));
  if (!isFolder && wanted.length > 1)
    throw new Failure(`That is ${wanted.length} documents: end --output with / to name a folder.`);

  const [first] = wanted;
  if (output === '-' && first) {
    await checkStatus(exchange, first);
    return show(download(exchange, first.attachment), first.attachment.contentType);
  }

  if (isFolder) await mkdir(output, { recursive: true, mode: 0o700 });
  const taken = new Set<string>();
  await forEach(wanted, { json, nameOf: ({ reference }) => reference }, async (item) => {
    const { reference, document, index, attachment } = item;
    const file = isFolder ? join(output, unused(fileNameOf(document, index), taken)) : output;
    await checkStatus(exchange, item);
    const isNew = await saveAs(file, () => download(exchange, attachment), {
      ...attachment,
      force,
    });
    const { size = 0, hash, contentType } = attachment;
    return {
      value: { document: reference, status: document.status, file, size, hash, contentType },
      line: `${isNew ? 'Saved' : 'Already have'} ${file} (${sizeText(size)}). Its hash matches.`,
    };
  });
}

async function checkStatus(exchange: Exchange, { document }: Wanted): Promise<void> {
  assertNotWithdrawn(document);
  await warnIfSuperseded(exchange, document);
}

async function isDirectory(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
}

/** Documents often share a title, and some file systems do not tell cases apart. */
function unused(name: string, taken: Set<string>): string {
  const extension = extname(name);
  let candidate = name;
  for (let n = 2; taken.has(candidate.toLowerCase()); n++)
    candidate = `${name.slice(0, -extension.length)} (${n})${extension}`;
  taken.add(candidate.toLowerCase());
  return candidate;
}
