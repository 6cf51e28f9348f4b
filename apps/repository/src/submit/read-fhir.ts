import type { Parsed } from '#fhir';
import {
  bodyAsFhir,
  FHIR_TYPES,
  readBody,
  requireMediaType,
  type Request,
  type Settings,
} from '#platform';
import { JSON_PATCH } from './from-request.js';
import { requestLimit } from './limits.js';

/** A request's whole body, as it was sent and as it parses. */
export async function readFhir(
  request: Request,
  settings: Settings,
): Promise<{ bytes: Buffer; body: Parsed }> {
  requireMediaType(request, request.method === 'PATCH' ? [JSON_PATCH, ...FHIR_TYPES] : FHIR_TYPES);
  const bytes = await readBody(request, requestLimit(settings));
  return { bytes, body: bodyAsFhir(request, bytes, settings.maxDepth) };
}
