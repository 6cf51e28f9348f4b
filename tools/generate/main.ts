// `npm run generate`: makes the tables that validation, the XML codec and the mappers run on.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Tables } from '../../libs/fhir/src/definitions/schema.js';
import { ROOT } from '../cache.js';
import { alikeIn, differences } from './differences.js';
import { bundledIn, dstu2Definitions, stu3Definitions, xmlSchemaIn } from './sources.js';
import { fromStructures, patternsIn } from './structures.js';
import { fromXmlSchema } from './xml-schema.js';

const MAPPED = `DocumentManifest DocumentReference List Binary Patient Practitioner PractitionerRole
  RelatedPerson Organization Device Group Basic Bundle OperationOutcome Parameters`.split(/\s+/);

/** The oldest manifests may list a Media. DSTU1's bundles are feeds, which have no definition. */
const ARCHIVED: [file: string, name: string, artifact: string, more?: string[]][] = [
  ['dstu1', 'DSTU1', 'structures-dstu:2.5', ['Media', 'Other']],
  ['ballot-0.5', '0.5.0', 'structures-dstu2:1.1', ['Media']],
  ['ballot-1.4', '1.4.0', 'validation-resources-dstu3:1.6'],
  ['ballot-1.6', '1.6.0', 'validation-resources-dstu3:2.0'],
  // This has the build that followed the ballot, and none has the ballot itself.
  ['ballot-3.3', '3.3.0', 'validation-resources-r4:3.4.0'],
  ['ballot-3.5', '3.5.0', 'validation-resources-r4:3.6.0'],
];

/** One line for each entry, so that a change shows in a diff. */
function lines(table: object): string {
  const entries = Object.entries(table).map(([key, value]) => `"${key}":${JSON.stringify(value)}`);
  return `{\n${entries.join(',\n')}\n}`;
}

async function write(file: string, tables: Tables, patterns?: object): Promise<void> {
  const { name, resources, spellings, valueSets, types } = tables;
  const fields = [
    `"generated":"By npm run generate, from HL7's definitions of FHIR ${name}. Do not edit."`,
    `"name":"${name}"`,
    `"resources":${JSON.stringify(resources)}`,
    ...Object.entries({ spellings, patterns, valueSets, types }).flatMap(([key, table]) =>
      table ? `"${key}":${lines(table)}` : [],
    ),
  ];
  const path = `libs/fhir/src/definitions/${file}.generated.json`;
  await writeFile(join(ROOT, path), `{${fields.join(',\n')}}\n`);
  console.log(`Wrote ${path}: ${resources.length} resources, ${Object.keys(types).length} types.`);
}

const definitions = await bundledIn('r4');
const r4 = fromStructures('R4', definitions);
await write('r4', r4, patternsIn(definitions));

const r4b = fromStructures('R4B', await bundledIn('r4b'));
await write('r4b', differences(r4b, r4, alikeIn(r4b, r4)));

const stu3 = fromStructures('STU3', await stu3Definitions());
await write('stu3', differences(stu3, r4, MAPPED, ['CapabilityStatement']));

const dstu2 = fromStructures('DSTU2', await dstu2Definitions());
await write('dstu2', differences(dstu2, r4, MAPPED, ['Conformance']));

for (const [file, name, artifact, more = []] of ARCHIVED) {
  const mapped = [...MAPPED, ...more];
  const own = fromXmlSchema(name, await xmlSchemaIn(artifact), mapped);
  await write(file, differences(own, r4, mapped));
}
