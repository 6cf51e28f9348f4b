import { Refusal, refuseIfAny, type Patch, type RecordType, type Resource } from '#documents';
import { structureProblems, versionIn } from '#fhir';
import { contentType, header, queryOf, type Request } from '#platform';
import { criteriaIn, type Interaction } from './interaction.js';

export const JSON_PATCH = 'application/json-patch+json';

/** Reads a lone create, update or patch as the one interaction of a submission. */
export function fromRequest(
  request: Request,
  body: unknown,
  type: RecordType,
  id?: string,
): Interaction {
  if (request.method === 'POST') {
    const criteria = criteriaIn(header(request, 'if-none-exist'));
    return { action: 'create', type, path: type, resource: asResource(body), criteria };
  }
  const ifMatch = header(request, 'if-match');
  const target = {
    type,
    id,
    path: type,
    criteria: id === undefined ? queryOf(request).toString() : undefined,
    ifMatch: ifMatch === undefined ? undefined : versionIn(ifMatch),
  };
  if (request.method === 'PUT') return { action: 'update', ...target, resource: asResource(body) };
  return { action: 'patch', ...target, patch: asPatch(request, body) };
}

function asResource(body: unknown): Resource {
  refuseIfAny(structureProblems(body));
  return body as Resource;
}

function asPatch(request: Request, body: unknown): Patch {
  if (Array.isArray(body)) return { format: 'json', document: body };
  if (
    contentType(request)?.essence !== JSON_PATCH &&
    asResource(body).resourceType === 'Parameters'
  ) {
    return { format: 'fhirpath', document: body };
  }
  throw Refusal.of(
    'invalid',
    'structure',
    'A patch is an array of JSON Patch operations, or a Parameters resource.',
  );
}
