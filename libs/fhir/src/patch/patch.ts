import {
  metadataProblems,
  newProblems,
  Refusal,
  refuseIfAny,
  type Patch,
  type Release,
  type Resource,
} from '#documents';
import { parseJson } from '../json/parse.js';
import { stringifyJson } from '../json/decimal.js';
import { linksOf, localize, present, targetProblems } from '../links.js';
import { DIALECTS } from '../releases/releases.js';
import { structureProblems } from '../structure/validate.js';
import { applyFhirPathPatch } from './fhirpath-patch.js';
import { applyJsonPatch } from './json-patch.js';

/** An operation can cost as much as the whole record, and the registry is shared. */
const MAX_OPERATIONS = 100;

interface PatchContext {
  path: string;
  fhirBase: string;
  maxDepth: number;
  release?: Release;
}

/**
 * A stored resource with a patch applied, checked as if the result had been sent whole. The patch
 * sees the resource as its author did, in their release and with absolute URLs for its bytes.
 */
export function patched<R extends Resource>(
  stored: R,
  { format, document }: Patch,
  { path, fhirBase, maxDepth, release = 'r4' }: PatchContext,
): R {
  const operations = format === 'json' ? document : (document as { parameter?: unknown }).parameter;
  if (Array.isArray(operations) && operations.length > MAX_OPERATIONS) {
    throw Refusal.of(
      'invalid',
      'too-costly',
      `A patch takes at most ${MAX_OPERATIONS} operations: send the whole resource instead.`,
      path,
    );
  }
  const dialect = DIALECTS[release];
  const draft = structuredClone(dialect.fromR4(present(stored, fhirBase)));
  if (format === 'json') applyJsonPatch(draft, structuredClone(document), path);
  else
    applyFhirPathPatch(
      draft,
      structuredClone(dialect.fromR4(document as object)) as object,
      path,
      dialect.schema,
    );

  // Reading it back holds the result to the same limits as a request.
  const result = { value: parseJson(stringifyJson(draft), maxDepth), problems: [] };
  const { value, problems } = dialect.read(result, path);
  refuseIfAny(problems);
  const resource = value as R;
  if (resource.resourceType !== stored.resourceType || resource.id !== stored.id) {
    throw Refusal.of(
      'invalid',
      'business-rule',
      'A patch cannot change a record’s type or id.',
      path,
    );
  }
  refuseIfAny(newProblems(stored, resource, (version) => structureProblems(version, path)));
  const links = linksOf(resource, path);
  localize(links, fhirBase);
  refuseIfAny([...metadataProblems(resource, path), ...targetProblems(links)]);
  return resource;
}
