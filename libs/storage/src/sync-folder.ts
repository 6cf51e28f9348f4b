import { open } from 'node:fs/promises';

/** A new file survives a power cut only once its folder is synced too. Windows has no such call. */
export async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path);
  await folder.sync().finally(() => folder.close());
}
