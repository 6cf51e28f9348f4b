import { quote, Refusal, refuseIfAny, type Resource } from '#documents';
import { decodeQuery, resourceIn, type Parameters } from '#fhir';
import {
  bodyAsFhir,
  FHIR_TYPES,
  queryTextOf,
  readBody,
  requireMediaType,
  type Request,
} from '#platform';
import { BODY_LIMIT } from '../api/body.js';

export async function resourceOfRequest(request: Request, maxDepth: number): Promise<Resource> {
  return parsed(request, await readBody(request, BODY_LIMIT), maxDepth);
}

/** An operation's inputs: those in its URL and, if it is a POST, those in its Parameters. */
export async function inputsOf(
  request: Request,
  known: string[],
  maxDepth: number,
): Promise<URLSearchParams> {
  const inputs = decodeQuery(queryTextOf(request));
  const bytes = request.method === 'POST' ? await readBody(request, BODY_LIMIT) : Buffer.alloc(0);
  if (bytes.length > 0) {
    const { resourceType, parameter = [] } = parsed(request, bytes, maxDepth) as Parameters;
    if ((resourceType as string) !== 'Parameters')
      throw Refusal.of('invalid', 'invalid', `The body must be Parameters, not a ${resourceType}.`);
    for (const item of parameter) {
      const value = Object.entries(item).find(([key]) => key.startsWith('value'))?.[1];
      inputs.append(
        item.name,
        typeof value === 'string' || typeof value === 'number' ? String(value) : '',
      );
    }
  }
  refuseIfAny(
    [...inputs.keys()]
      .filter((name) => ![...known, '_format', '_pretty'].includes(name))
      .map((name) => ({
        type: 'not-supported',
        message: `The operation has no parameter ${quote(name)}: it takes ${known.join(', ')}.`,
      })),
  );
  return inputs;
}

function parsed(request: Request, bytes: Buffer, maxDepth: number): Resource {
  requireMediaType(request, FHIR_TYPES);
  return resourceIn(bodyAsFhir(request, bytes, maxDepth));
}
