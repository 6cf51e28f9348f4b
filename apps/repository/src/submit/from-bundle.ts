import {
  isRecordType,
  problemsAt,
  quote,
  RECORD_TYPES,
  Refusal,
  refuseIfAny,
  relativeTo,
  type Action,
  type Patch,
  type Problem,
  type Resource,
} from '#documents';
import {
  decodeText,
  isBinary,
  parseJson,
  resourceIn,
  versionIn,
  type Bundle,
  type BundleEntry,
  type Parsed,
} from '#fhir';
import type { Settings } from '#platform';
import {
  binaryChangeRefused,
  criteriaIn,
  deletionRefused,
  type Interaction,
} from './interaction.js';

const ACTIONS: Readonly<Record<string, Action>> = {
  POST: 'create',
  PUT: 'update',
  PATCH: 'patch',
  GET: 'read',
};

/** Reads a transaction Bundle, or refuses with all that is wrong with its form. */
export function fromBundle(body: Parsed, settings: Settings): Interaction[] {
  const { resourceType, type, entry = [] } = resourceIn(body) as Bundle;
  if ((resourceType as string) !== 'Bundle') {
    throw Refusal.of(
      'invalid',
      'structure',
      `This address takes a transaction Bundle: post a lone ${resourceType} to /fhir/${resourceType}.`,
      resourceType,
    );
  }
  if (type !== 'transaction') {
    throw Refusal.of(
      'invalid',
      'not-supported',
      `This address takes a Bundle of type transaction, not ${quote(type)}.`,
      'Bundle.type',
    );
  }

  const problems: Problem[] = [];
  const interactions = entry.flatMap((item, i) => {
    try {
      return [fromEntry(item, `Bundle.entry[${i}]`, settings)];
    } catch (error) {
      problems.push(...problemsAt(`Bundle.entry[${i}]`, error));
      return [];
    }
  });
  refuseIfAny(problems);
  return interactions;
}

function fromEntry(
  { fullUrl, resource, request }: BundleEntry,
  entryPath: string,
  settings: Settings,
): Interaction {
  const at = `${entryPath}.request`;
  const path = `${entryPath}.resource`;
  const { method = '', url = '', ifMatch, ifNoneExist } = request ?? {};
  if (method === 'DELETE') throw deletionRefused(`${at}.method`);
  const action = ACTIONS[method];
  if (!action)
    throw Refusal.of(
      'invalid',
      'required',
      'Each entry needs a request whose method is POST, PUT, PATCH or GET.',
      at,
    );
  if (!resource && action !== 'read')
    throw Refusal.of('invalid', 'required', `A ${method} entry needs a resource.`, path);

  const [, named, id, criteria] =
    /^\/?([A-Z][A-Za-z]+)(?:\/([^/?]+))?(?:\?(.*))?$/.exec(relativeTo(settings.fhirBase, url)) ??
    [];
  // Some senders put the entry's fullUrl in the url of a POST. The resource then says what it is.
  const type = named ?? (action === 'create' ? resource?.resourceType : undefined);
  if (type === 'Binary' && action !== 'create') throw binaryChangeRefused(at);
  if (type !== undefined && type !== 'Binary' && !isRecordType(type)) {
    const message = `This server keeps no ${type}: contain it in a record. Entries may be ${RECORD_TYPES.join(', ')} or Binary.`;
    throw Refusal.of('invalid', 'not-supported', message, path);
  }
  const isNamed =
    action === 'create' || id !== undefined || (criteria !== undefined && action !== 'read');
  if (!type || !isNamed)
    throw Refusal.of(
      'invalid',
      'value',
      `The url of a ${method} names one record, as in Patient/7, not ${quote(url)}.`,
      `${at}.url`,
    );

  const common = { action, type, path, fullUrl } as const;
  if (action === 'create') return { ...common, resource, criteria: criteriaIn(ifNoneExist) };
  if (action === 'read') return { ...common, id };
  const target = {
    id,
    criteria: id ? undefined : criteria,
    ifMatch: ifMatch && versionIn(ifMatch),
  };
  if (action === 'update') return { ...common, ...target, resource };
  return { ...common, ...target, patch: patchIn(resource, path, settings.maxDepth) };
}

function patchIn(resource: Resource | undefined, path: string, maxDepth: number): Patch {
  if (resource?.resourceType === 'Parameters') return { format: 'fhirpath', document: resource };
  if (
    isBinary(resource) &&
    resource.data &&
    /^application\/json-patch\+json\b/.test(resource.contentType ?? '')
  ) {
    return {
      format: 'json',
      document: parseJson(decodeText(Buffer.from(resource.data, 'base64')), maxDepth),
    };
  }
  throw Refusal.of(
    'invalid',
    'structure',
    'A patch is a Parameters resource, or a Binary of type application/json-patch+json.',
    path,
  );
}
