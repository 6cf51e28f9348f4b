import { essenceOf, MAX_PROBLEMS, Refusal, type Problem, type Resource } from '#documents';
import { R4 } from './definitions/definitions.js';
import type { Schema } from './definitions/schema.js';
import { stringifyJson } from './json/decimal.js';
import { parseJson } from './json/parse.js';
import { structureProblems } from './structure/validate.js';
import { Tally } from './tally.js';
import { decodeText, decodeXml } from './text.js';
import { readXml, type Parsed } from './xml/read.js';
import { writeXml } from './xml/write.js';

export { essenceOf, Tally, type Parsed };

export type Format = 'json' | 'xml';

/** The media types under which clients send and ask for each format, FHIR's own first. */
export const MEDIA_TYPES = {
  json: ['application/fhir+json', 'application/json', 'application/json+fhir', 'text/json'],
  xml: ['application/fhir+xml', 'application/xml', 'application/xml+fhir', 'text/xml'],
} as const;

export const FORMATS: readonly Format[] = ['json', 'xml'];

export function formatOf(mediaType: string | undefined): Format | undefined {
  const essence = essenceOf(mediaType);
  return FORMATS.find((format) => (MEDIA_TYPES[format] as readonly string[]).includes(essence));
}

interface Reading {
  charset?: string;
  maxDepth: number;
  schema?: Schema;
  tally?: Tally;
}

export function parseBody(
  bytes: Buffer,
  format: Format,
  { charset, maxDepth, schema, tally }: Reading,
): Parsed {
  if (bytes.length === 0) throw Refusal.of('invalid', 'structure', 'The request has no body.');
  if (format === 'xml') return readXml(decodeXml(bytes, charset), maxDepth, schema, tally);
  return { value: parseJson(decodeText(bytes, charset), maxDepth, tally), problems: [] };
}

/** Every fault of form. A fault of the XML leaves a gap behind it, which is not reported as well. */
export function formProblems({ value, problems }: Parsed, path?: string, schema = R4): Problem[] {
  const reported = new Set(problems.map(({ expression }) => expression));
  const others = structureProblems(value, path, schema).filter(
    ({ expression }) => !reported.has(expression),
  );
  return [...problems, ...others];
}

/**
 * The resource in a body, or a refusal with all that is wrong with its form. An invariant broken
 * within an update is left to the registry, which knows whether the stored record broke it already.
 */
export function resourceIn(
  body: Parsed,
  path?: string,
  isInUpdate: (expression: string) => boolean = () => false,
): Resource {
  const problems = formProblems(body, path);
  const canWait = ({ type, expression = '' }: Problem): boolean =>
    type === 'invariant' && isInUpdate(expression);
  if (problems.length > MAX_PROBLEMS || !problems.every(canWait)) throw new Refusal(problems);
  return body.value as Resource;
}

export function serialize(resource: object, format: Format, pretty = false, schema = R4): string {
  return format === 'xml' ? writeXml(resource, pretty, schema) : stringifyJson(resource, pretty);
}
