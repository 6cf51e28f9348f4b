// `npm run generate`: boils HL7's StructureDefinitions down to the table that validation and the XML codec run on.
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ElementRow } from '../libs/fhir/src/definitions/definitions.js';
import { cached, ROOT, run } from './cache.js';

const PACKAGE = 'hl7.fhir.r4.examples';
const VERSION = '4.0.1';
const OUTPUT = 'libs/fhir/src/definitions/r4.generated.json';

/** The primitive types whose pattern is used as HL7 gives it. */
const PATTERNS = ['date', 'dateTime', 'instant', 'time', 'id', 'oid', 'uuid'];

interface ElementDefinition {
  path: string;
  min: number;
  max: string;
  contentReference?: string;
  isSummary?: boolean;
  representation?: string[];
  binding?: { strength: string; valueSet?: string };
  type?: {
    code: string;
    targetProfile?: string[];
    extension?: { valueUrl?: string; valueString?: string }[];
  }[];
}

interface Concept {
  code: string;
  concept?: Concept[];
}

/** A StructureDefinition, ValueSet or CodeSystem. */
interface Definition {
  resourceType: string;
  id: string;
  url: string;
  kind?: string;
  abstract?: boolean;
  derivation?: string;
  snapshot?: { element: ElementDefinition[] };
  content?: string;
  concept?: Concept[];
  compose?: {
    exclude?: unknown;
    include: { system?: string; concept?: Concept[]; filter?: unknown }[];
  };
}

const folder = await cached(`${PACKAGE}-${VERSION}`, async (draft) => {
  await run('npm', ['pack', `${PACKAGE}@${VERSION}`], draft);
  await run('tar', ['xzf', `${PACKAGE}-${VERSION}.tgz`], draft);
});

async function bundle(name: string): Promise<Definition[]> {
  const text = await readFile(join(folder, 'package', `Bundle-${name}.json`), 'utf8');
  return (JSON.parse(text) as { entry: { resource: Definition }[] }).entry.map(
    (entry) => entry.resource,
  );
}

const structures = [...(await bundle('types')), ...(await bundle('resources'))].filter(
  ({ resourceType, derivation }) =>
    resourceType === 'StructureDefinition' && derivation !== 'constraint',
);
const terminology = new Map(
  [...(await bundle('valuesets')), ...(await bundle('v3-valuesets'))].map((item) => [
    item.url,
    item,
  ]),
);

const resources: string[] = [];
const patterns: Record<string, string | undefined> = {};
const valueSets: Record<string, string[]> = {};
const types: Record<string, ElementRow[]> = {};

function codesIn(concepts: Concept[] = []): string[] {
  return concepts.flatMap(({ code, concept }) => [code, ...codesIn(concept)]);
}

/** The codes of a value set, if they can be listed. Media types and currencies cannot. */
function expand(url: string): string[] | undefined {
  const compose = terminology.get(url)?.compose;
  if (!compose || compose.exclude) return undefined;
  const parts = compose.include.map(({ system = '', concept, filter }) => {
    const codeSystem = terminology.get(system);
    if (concept) return codesIn(concept);
    return !filter && codeSystem?.content === 'complete' ? codesIn(codeSystem.concept) : undefined;
  });
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}

function requiredValueSet({ binding, type }: ElementDefinition): string | undefined {
  if (binding?.strength !== 'required' || type?.[0]?.code !== 'code') return undefined;
  const [url = ''] = binding.valueSet?.split('|') ?? [];
  const codes = expand(url);
  if (codes) valueSets[lastSegment(url)] = codes;
  return codes && lastSegment(url);
}

function typesOf({ path, contentReference, type = [] }: ElementDefinition): string[] {
  if (contentReference) return [contentReference.slice(1)];
  // R4 declares a resource's id as a string, yet its text holds it to the type id.
  if (resources.some((name) => path === `${name}.id`)) return ['id'];
  return type.map(({ code, extension }) => {
    // An element with children of its own becomes a type, named by its path.
    if (code === 'BackboneElement' || code === 'Element') return path;
    return code.startsWith('http://hl7.org/fhirpath/')
      ? (extension?.[0]?.valueUrl ?? 'string')
      : code;
  });
}

function toRow(element: ElementDefinition): ElementRow {
  const targets = element.type
    ?.find(({ code }) => code === 'Reference')
    ?.targetProfile?.map(lastSegment);
  return {
    name: element.path.slice(element.path.lastIndexOf('.') + 1),
    types: typesOf(element),
    required: element.min > 0 || undefined,
    repeats: element.max !== '1' || undefined,
    summary: element.isSummary || undefined,
    attribute: element.representation?.includes('xmlAttr') || undefined,
    valueSet: requiredValueSet(element),
    targets: targets?.includes('Resource') ? undefined : targets,
  };
}

function lastSegment(url: string): string {
  return url.slice(url.lastIndexOf('/') + 1);
}

for (const { id, kind, abstract, snapshot } of structures) {
  const elements = snapshot?.element.slice(1) ?? [];
  if (PATTERNS.includes(id)) {
    patterns[id] = elements
      .at(-1)
      ?.type?.[0]?.extension?.find((item) => item.valueString)?.valueString;
  }
  if (kind === 'primitive-type' || kind === 'logical' || (abstract && id !== 'Element')) continue;
  if (kind === 'resource') resources.push(id);
  for (const element of elements.filter(({ max }) => max !== '0')) {
    (types[element.path.slice(0, element.path.lastIndexOf('.'))] ??= []).push(toRow(element));
  }
}

/** One line for each entry, so that a change shows in a diff. */
function lines(table: object): string {
  const entries = Object.entries(table).map(([key, value]) => `"${key}":${JSON.stringify(value)}`);
  return `{\n${entries.join(',\n')}\n}`;
}

await writeFile(
  join(ROOT, OUTPUT),
  `{"generated":"By npm run generate, from HL7's ${PACKAGE} ${VERSION} (CC0). Do not edit.",
"resources":${JSON.stringify(resources)},
"patterns":${lines(patterns)},
"valueSets":${lines(valueSets)},
"types":${lines(types)}}\n`,
);
console.log(`Wrote ${OUTPUT}: ${resources.length} resources, ${Object.keys(types).length} types.`);
