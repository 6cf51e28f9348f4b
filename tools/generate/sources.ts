// Where HL7's definitions are had from: its packages on npm, and for the rest HAPI FHIR's jars.
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { cached, run } from '../cache.js';
import { packageOf } from '../hl7.js';
import { structureIn, valueSetsIn } from './dstu2.js';
import type { Definition } from './structures.js';

async function filesIn(folder: string, pattern: RegExp): Promise<string[]> {
  const names = await readdir(folder, { recursive: true });
  const texts: string[] = [];
  for (const name of names.filter((path) => pattern.test(path)).sort())
    texts.push((await readFile(join(folder, name), 'utf8')).replace(/^\ufeff/, ''));
  return texts;
}

export async function bundledIn(release: 'r4' | 'r4b'): Promise<Definition[]> {
  const folder = await packageOf(release);
  const bundles = ['types', 'resources', 'valuesets', 'v3-valuesets'].map((name) =>
    filesIn(folder, new RegExp(`^Bundle-${name}\\.json$`)),
  );
  return (await Promise.all(bundles))
    .flat()
    .flatMap((text) => (JSON.parse(text) as { entry: { resource: Definition }[] }).entry)
    .map(({ resource }) => resource);
}

export async function stu3Definitions(): Promise<Definition[]> {
  const pattern = /^(StructureDefinition|ValueSet|CodeSystem)-/;
  const texts = await filesIn(await packageOf('stu3'), pattern);
  return texts.map((text) => JSON.parse(text) as Definition);
}

export async function dstu2Definitions(): Promise<Definition[]> {
  const folder = await jar('validation-resources-dstu2:8.8.0');
  const [valueSets = ''] = await filesIn(folder, /\/valuesets\.xml$/);
  const profiles = await filesIn(folder, /\.profile\.xml$/);
  return [
    // A few files are left over from a ballot.
    ...profiles.filter((text) => text.includes('<fhirVersion value="1.0.2"')).map(structureIn),
    ...valueSetsIn(valueSets),
  ];
}

export async function xmlSchemaIn(artifact: string): Promise<string> {
  const [text = ''] = await filesIn(await jar(artifact), /\/fhir-single\.xsd$/);
  return text;
}

function jar(artifact: string): Promise<string> {
  const coordinates = `-Dartifact=ca.uhn.hapi.fhir:hapi-fhir-${artifact}`;
  return cached(`hapi-fhir-${artifact.replace(':', '-')}`, async (draft) => {
    await run(
      'mvn',
      ['--batch-mode', 'dependency:copy', coordinates, '-DoutputDirectory=.'],
      draft,
    );
    await run('jar', ['xf', ...(await readdir(draft))], draft);
  });
}
