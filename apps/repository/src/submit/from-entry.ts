import {
  isRecordType,
  quote,
  RECORD_TYPES,
  Refusal,
  relativeTo,
  type Action,
  type Patch,
  type Resource,
} from '#documents';
import {
  decodeText,
  isBinary,
  isDocumentBundle,
  parseJson,
  readingIn,
  versionIn,
  type BundleEntry,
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

/** Reads one entry of a transaction or batch. */
export function fromEntry(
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

  const local = relativeTo(settings.fhirBase, url);
  if (/^[^?]*(\$|%24)/.test(local) || (action !== 'read' && /^[^?]*\/_search/.test(local))) {
    const message = `An entry cannot run an operation, or search by POST: send ${quote(url)} as a request of its own.`;
    throw Refusal.of('invalid', 'not-supported', message, `${at}.url`);
  }
  if (action === 'read') return { ...fromGet(local, `${at}.url`), path, fullUrl };
  const [, named, id, criteria] =
    /^\/?([A-Z][A-Za-z]+)(?:\/([^/?]+))?(?:\?(.*))?$/.exec(local) ?? [];
  // Some senders put the entry's fullUrl in the url of a POST. The resource then says what it is.
  const type = named ?? (action === 'create' ? resource?.resourceType : undefined);
  if (type === 'Bundle' && action === 'create' && isDocumentBundle(resource))
    return { action, type: 'Binary', path, fullUrl, document: resource };
  if (type === 'Binary' && action !== 'create') throw binaryChangeRefused(at);
  if (type !== undefined && type !== 'Binary' && !isRecordType(type)) {
    const message = `This server keeps no ${type}: contain it in a record. Entries may be ${RECORD_TYPES.join(', ')}, Binary, or a Bundle of the type document.`;
    throw Refusal.of('invalid', 'not-supported', message, path);
  }
  const isNamed = action === 'create' || id !== undefined || criteria !== undefined;
  if (!type || !isNamed)
    throw Refusal.of(
      'invalid',
      'value',
      `The url of a ${method} names one record, as in Patient/7, not ${quote(url)}.`,
      `${at}.url`,
    );

  const common = { action, type, path, fullUrl } as const;
  if (action === 'create') return { ...common, resource, criteria: criteriaIn(ifNoneExist) };

  const target = {
    id,
    criteria: id ? undefined : criteria,
    ifMatch: ifMatch && versionIn(ifMatch),
  };
  if (action === 'update') return { ...common, ...target, resource };
  return { ...common, ...target, patch: patchIn(resource, path, settings.maxDepth) };
}

/** The registry can read a record as a transaction leaves it. Anything more is a query. */
function fromGet(
  url: string,
  at: string,
): Pick<Interaction, 'action' | 'type' | 'id' | 'criteria'> {
  const { type = '', id, version, isHistory, query } = readingIn(url) ?? {};
  if (!isRecordType(type)) {
    const message = `The url of a GET reads or searches one of ${RECORD_TYPES.join(', ')}, as in Patient/7, and ${quote(url)} does not.`;
    throw Refusal.of('invalid', 'not-supported', message, at);
  }
  const isPlain = id !== undefined && !version && !isHistory && !query;
  return isPlain ? { action: 'read', type, id } : { action: 'query', type, criteria: url };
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
