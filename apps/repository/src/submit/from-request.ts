import { Refusal, type Patch, type RecordType } from '#documents';
import { resourceIn, versionIn, type Parsed } from '#fhir';
import { contentType, header, queryOf, type Request } from '#platform';
import { criteriaIn, type Interaction } from './interaction.js';

export const JSON_PATCH = 'application/json-patch+json';

/** Reads a lone create, update or patch as the one interaction of a submission. */
export function fromRequest(
  request: Request,
  body: Parsed,
  type: RecordType,
  id?: string,
): Interaction {
  if (request.method === 'POST') {
    const criteria = criteriaIn(header(request, 'if-none-exist'));
    return { action: 'create', type, path: type, resource: resourceIn(body), criteria };
  }
  const ifMatch = header(request, 'if-match');
  const target = {
    type,
    id,
    path: type,
    criteria: id === undefined ? queryOf(request).toString() : undefined,
    ifMatch: ifMatch === undefined ? undefined : versionIn(ifMatch),
  };
  if (request.method === 'PUT')
    return { action: 'update', ...target, resource: resourceIn(body, undefined, () => true) };
  return { action: 'patch', ...target, patch: asPatch(request, body) };
}

function asPatch(request: Request, body: Parsed): Patch {
  if (Array.isArray(body.value)) return { format: 'json', document: body.value };
  if (
    contentType(request)?.essence !== JSON_PATCH &&
    resourceIn(body).resourceType === 'Parameters'
  ) {
    return { format: 'fhirpath', document: body.value };
  }
  throw Refusal.of(
    'invalid',
    'structure',
    'A patch is an array of JSON Patch operations, or a Parameters resource.',
  );
}
