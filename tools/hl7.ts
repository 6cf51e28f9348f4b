// HL7's own definitions and examples (CC0). They are too large to keep here, and are never read at run time.
import { join } from 'node:path';
import { cached, run } from './cache.js';

/** Each release's has its definitions as well as its examples. */
export const PACKAGES = {
  r4: 'hl7.fhir.r4.examples@4.0.1',
  r4b: 'hl7.fhir.r4b.examples@4.3.0',
  stu3: 'hl7.fhir.r3.examples@3.0.2',
  /** The elements that have cross-version extensions. */
  xver: 'hl7.fhir.xver-extensions@0.1.0',
} as const;

/** The folder with the files of a release's package. */
export async function packageOf(release: keyof typeof PACKAGES): Promise<string> {
  const name = PACKAGES[release].replace('@', '-');
  const folder = await cached(name, async (draft) => {
    await run('npm', ['pack', PACKAGES[release]], draft);
    await run('tar', ['xzf', `${name}.tgz`], draft);
  });
  return join(folder, 'package');
}
