import { rm } from 'node:fs/promises';
import { prelink } from '../../tools/deployment/prelink.js';
import { scratchFolder } from '../../tools/deployment/servers.js';

/** For the suites that start processes by the hundred. `PRELINKED_CLI` may name another program. */
export default async function setup() {
  const folder = await scratchFolder();
  process.env.PRELINKED_CLI ??= await prelink(folder);
  return () => rm(folder, { recursive: true });
}
