import { cpSync } from 'node:fs';
import { prepareStandalone } from '../../tools/deployment/deployment.js';

/** The only blob of the folder. */
export const SCAN = 'A line of a scan.\n'.repeat(15_000);

/** A standalone server, not yet started, on a copy of a data folder that store format 1 wrote. */
export async function onFormat1Folder() {
  const deployment = await prepareStandalone();
  const original = new URL('../upgrade/format-1.generated', import.meta.url);
  cpSync(original, deployment.settings.DATA_DIR, { recursive: true });
  return deployment;
}
