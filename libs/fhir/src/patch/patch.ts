import {
  metadataProblems,
  newProblems,
  Refusal,
  refuseIfAny,
  type Patch,
  type Resource,
} from '#documents';
import { parseJson } from '../json/parse.js';
import { stringifyJson } from '../json/decimal.js';
import { linksOf, localize, present, targetProblems } from '../links.js';
import { structureProblems } from '../structure/validate.js';
import { applyFhirPathPatch } from './fhirpath-patch.js';
import { applyJsonPatch } from './json-patch.js';

/** An operation can cost as much as the whole record, and the registry is shared. */
const MAX_OPERATIONS = 100;

/**
 * A stored resource with a patch applied, checked as if the result had been sent whole. The patch
 * sees the resource as its author did, with absolute URLs for its bytes.
 */
export function patched<R extends Resource>(
  stored: R,
  { format, document }: Patch,
  { path, fhirBase, maxDepth }: { path: string; fhirBase: string; maxDepth: number },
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
  const draft = structuredClone(present(stored, fhirBase));
  if (format === 'json') applyJsonPatch(draft, structuredClone(document), path);
  else applyFhirPathPatch(draft, structuredClone(document) as object, path);

  // Reading it back holds the result to the same limits as a request.
  const resource = parseJson(stringifyJson(draft), maxDepth) as R;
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
