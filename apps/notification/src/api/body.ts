import { isObject, Refusal } from '#documents';
import { bodyAsJson, readBody, requireMediaType, type Request } from '#platform';

export const BODY_LIMIT = { bytes: 64 * 1024, name: 'the size of a subscription' };

/** A request's JSON object. No body at all is an empty one. */
export async function readObject(
  request: Request,
  maxDepth: number,
): Promise<Record<string, unknown>> {
  const bytes = await readBody(request, BODY_LIMIT);
  if (bytes.length === 0) return {};
  requireMediaType(request, ['application/json', 'application/merge-patch+json']);
  const body = bodyAsJson(request, bytes, maxDepth);
  if (isObject(body)) return body;
  throw Refusal.of('invalid', 'structure', 'The body must be a JSON object.');
}
