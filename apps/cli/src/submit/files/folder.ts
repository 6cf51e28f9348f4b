import { createReadStream, type Dirent } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { explanation } from '../../client/explanation.js';
import type { Outcome } from '../outcome.js';
import type { Source } from './source.js';

/** What systems, editors and unfinished downloads leave lying about. */
const JUNK =
  /^(thumbs\.db|ehthumbs\.db|desktop\.ini|__MACOSX|@eaDir|\$RECYCLE\.BIN|lost\+found|Icon\r|~\$.*|#.*#)$|(~|\.(tmp|swp|bak|part|partial|filepart|crdownload|lnk))$/i;

/** So that 2.json is sent before 10.json. */
const ORDER = new Intl.Collator('en', { numeric: true });

export function fileAt(path: string, name: string): Source {
  return { path, name, read: () => createReadStream(path) };
}

/** Every file in a folder and its sub-folders, in order, and what was left out with the reason. */
export async function* filesIn(folder: string, prefix = ''): AsyncGenerator<Source | Outcome> {
  let entries: Dirent[];
  try {
    entries = await readdir(folder, { withFileTypes: true });
  } catch (error) {
    yield { file: folder, result: 'failed', reasons: explanation(error) };
    return;
  }
  for (const entry of entries.sort((a, b) => ORDER.compare(a.name, b.name))) {
    const [path, name] = [join(folder, entry.name), prefix + entry.name];
    const reason = reasonToSkip(entry);
    if (reason) yield { file: path, result: 'skipped', reasons: [reason] };
    else if (entry.isDirectory()) yield* filesIn(path, `${name}/`);
    else yield fileAt(path, name);
  }
}

function reasonToSkip(entry: Dirent): string | undefined {
  if (entry.name.startsWith('.')) return 'It is hidden.';
  if (JUNK.test(entry.name)) return 'It is a system’s, temporary or backup file.';
  // It may lead out of the folder, to another patient's.
  if (entry.isSymbolicLink()) return 'It is a link, which is followed only if you name it.';
  return entry.isFile() || entry.isDirectory() ? undefined : 'It is not an ordinary file.';
}
