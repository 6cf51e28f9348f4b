import {
  identifierName,
  isExternal,
  isSet,
  localId,
  localTarget,
  SUPERSEDES,
  violation,
  type Extension,
  type Reference,
} from '#documents';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger } from './ledger.js';
import { isOnePatient } from './patients.js';
import { holderOf } from './unique-ids.js';

/** The references of an entry's set to those that it supersedes, each with its place. */
function namedIn({
  resource,
  path,
}: Pick<ResolvedEntry, 'resource' | 'path'>): [Reference, string][] {
  const { extension = [] } =
    resource && isSet(resource) ? (resource as { extension?: Extension[] }) : {};
  return extension.flatMap(({ url, valueReference = {} }, i): [Reference, string][] =>
    url === SUPERSEDES ? [[valueReference, `${path}.extension[${i}]`]] : [],
  );
}

/** Makes each name its target as a manifest, if it has a List's URL or a unique id that is known here. It changes `entries`. */
export async function resolveSupersededSets(
  ledger: Ledger,
  entries: ResolvedEntry[],
): Promise<void> {
  for (const [reference] of entries.flatMap(namedIn)) {
    const { identifier = {} } = reference;
    const holder = identifierName(identifier) ? await holderOf(ledger, identifier) : undefined;
    const given = isExternal(reference.reference) ? undefined : reference.reference;
    const { type, id = '' } = localTarget(given ?? holder?.reference) ?? {};
    if (type === 'List' || (type === 'DocumentManifest' && !given))
      reference.reference = `DocumentManifest/${id}`;
  }
}

/** A new set takes the place of current ones of the same patient. Their documents stay as they are. */
export async function supersedeSets(ledger: Ledger): Promise<void> {
  for (const set of ledger.added('DocumentManifest')) {
    for (const [{ reference }, at] of namedIn({ resource: set.after.resource, path: set.path })) {
      if (isExternal(reference)) continue;
      const target = await ledger.load('DocumentManifest', localId('DocumentManifest', reference));
      // The status as registered, since the same bundle may patch it to superseded.
      const status = target?.before?.resource.status;
      if (!target || !status) ledger.report(violation.unknownSet(at, reference));
      else if (!(await isOnePatient(ledger, set, target)))
        ledger.report(violation.otherPatientInTarget(at, target.reference));
      else if (status !== 'current')
        ledger.report(violation.notCurrent(at, target.reference, status));
      else if (target.after.resource.status === 'current') ledger.setStatus(target, 'superseded');
    }
  }
}
