// Finds a policy's files: in folders, unpacked packages and archives, however they are nested.
import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { list } from 'tar';

export interface PolicyFile {
  /** Its path. Inside an archive, that of the archive comes first. */
  name: string;
  bytes: Buffer;
}

/** What reading a policy has to say, each as a sentence that begins with a file's name. */
export interface Remarks {
  /** Any one of these stops the start. */
  faults: string[];
  notes: string[];
}

export const MANIFEST = 'package.json';

const ARCHIVE = /\.(tgz|tar\.gz)$/i;
const RESOURCE = /\.(json|xml)$/i;

/** A package's definitions are directly in its folder. Below are examples, and other renderings. */
const IN_PACKAGE = /^(\.\/)?package\/[^/.][^/]*\.(json|xml)$/i;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'there is no permission to read it',
  ELOOP: 'its links lead in a circle',
};

export async function filesAt(path: string, remarks: Remarks): Promise<PolicyFile[]> {
  try {
    const found = await stat(path);
    if (found.isDirectory()) return await filesInFolder(path, remarks);
    if (found.isFile() && ARCHIVE.test(path)) return await filesInArchive(path);
    if (found.isFile() && RESOURCE.test(path)) return [{ name: path, bytes: await readFile(path) }];
    remarks.notes.push(`${path} is left out: it is no .json, .xml or .tgz file.`);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    remarks.faults.push(`${path} cannot be read: ${CAUSES[code] ?? message}.`);
  }
  return [];
}

async function filesInFolder(folder: string, remarks: Remarks): Promise<PolicyFile[]> {
  // Hidden files are an editor's, git's or a package's own index.
  const names = (await readdir(folder)).filter((name) => !name.startsWith('.')).sort();
  const isPackage = names.includes(MANIFEST);
  const files: PolicyFile[][] = [];
  const left: string[] = [];
  for (const name of names) {
    if (isPackage && !RESOURCE.test(name) && !ARCHIVE.test(name)) left.push(name);
    else files.push(await filesAt(join(folder, name), remarks));
  }
  if (left.length > 0)
    remarks.notes.push(`${folder} is a package, so these are left out: ${left.join(', ')}.`);
  return files.flat();
}

/** It is read in memory, so no name in it can reach the disk. */
async function filesInArchive(file: string): Promise<PolicyFile[]> {
  const entries = new Map<string, Buffer[]>();
  await list({
    file,
    strict: true,
    filter: (path) => IN_PACKAGE.test(path),
    onReadEntry: (entry) => {
      const chunks: Buffer[] = [];
      entries.set(entry.path, chunks);
      entry.on('data', (chunk) => chunks.push(chunk));
    },
  });
  if (![...entries.keys()].some((path) => basename(path) === MANIFEST))
    throw new Error(`it has no package/${MANIFEST}, and so is no FHIR package`);
  return [...entries]
    .map(([path, chunks]) => ({ name: join(file, path), bytes: Buffer.concat(chunks) }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}
