// What a submission of XDS says in ways that only the registry can resolve.
import {
  isDocument,
  isFiled,
  isList,
  isManifest,
  isSet,
  RESOURCE_ID,
  violation,
  type Filed,
  type Reference,
} from '#documents';
import { isUuid, stillAsSent, type AsSent } from '#xds';
import { entryUuidOf, ENTRY_UUIDS, holdersOf } from '../records/entry-uuids.js';
import { IDENTITY } from '../records/identity.js';
import type { ResolvedEntry } from './conditions.js';
import type { Ledger, Touched } from './ledger.js';

/** It changes `entries`. */
export async function resolveFromXds(
  ledger: Ledger,
  entries: ResolvedEntry[],
  authority: string | undefined,
): Promise<void> {
  const extended = new Set(
    entries.flatMap(({ xds, id }) => (xds?.additions ? `urn:uuid:${id}` : [])),
  );
  await Promise.all(
    entries.map(async (entry) => {
      const { xds, resource, path } = entry;
      if (xds?.additions) await extendFolder(ledger, entry, xds.additions);
      if (!xds || !resource || !isFiled(resource)) return;
      await checkUuids(ledger, entry);
      await settlePatient(ledger, resource, `${path}.subject`, authority);
      // F7 is for documents. A set lists a registered folder only by adding to it, so that F2 holds.
      const mayBeFolder = ({ reference = '' }: Reference): boolean =>
        isSet(resource) ? extended.has(reference) : isList(resource);
      await Promise.all(
        linksIn(resource).map((link) => resolve(ledger, link, path, mayBeFolder(link))),
      );
    }),
  );
}

/** U8 */
async function checkUuids(ledger: Ledger, { id, path, xds }: ResolvedEntry): Promise<void> {
  const uuids = [`urn:uuid:${id}`, ...associationIdsIn(xds?.asSent as AsSent)];
  const holders = await Promise.all(uuids.map((uuid) => holdersOf(ledger.transaction, uuid)));
  for (const [i, uuid] of uuids.entries())
    if (holders[i]?.length) ledger.report(violation.entryUuidTaken(path, uuid));
}

function associationIdsIn({ associations = [] }: AsSent): string[] {
  return associations.map(({ id }) => id);
}

/** P1. A Patient with no id that XDS could carry goes by its id here, under the registry's own OID. */
async function settlePatient(
  ledger: Ledger,
  record: Filed,
  at: string,
  authority: string | undefined,
): Promise<void> {
  const { system, value = '' } = record.subject?.identifier ?? {};
  if (authority && system !== `urn:oid:${authority}`)
    ledger.report(violation.foreignAuthority(at, authority));
  const own = await ledger.transaction.get(IDENTITY, 'registry');
  if (own?.oid === system && RESOURCE_ID.test(value))
    record.subject = { reference: `Patient/${value}` };
}

function linksIn(record: Filed): Reference[] {
  if (isDocument(record)) return (record.relatesTo ?? []).map(({ target }) => target);
  return isList(record) ? (record.entry ?? []).map(({ item }) => item) : record.content;
}

/** S4, S7. What is not found is left as it is, for the rule that needs it to report. */
async function resolve(
  ledger: Ledger,
  link: Reference,
  path: string,
  mayBeFolder: boolean,
): Promise<void> {
  const { reference: uuid = '' } = link;
  const found = isUuid(uuid) ? await recordWith(ledger, uuid) : undefined;
  if (!found) return;
  if (isManifest(found.after.resource)) ledger.report(violation.setIsClosed(path, found.reference));
  else if (mayBeFolder || isDocument(found.after.resource)) link.reference = found.reference;
}

async function extendFolder(
  ledger: Ledger,
  entry: ResolvedEntry,
  additions: string[],
): Promise<void> {
  const uuid = `urn:uuid:${entry.id}`;
  const found = await recordWith(ledger, uuid);
  const folder = found?.after.resource;
  if (!folder || !isList(folder)) {
    // With no resource, the entry changes nothing, and is refused unless it has found a set.
    if (found && isManifest(found.after.resource))
      ledger.report(violation.setIsClosed(entry.path, found.reference));
    else ledger.report(violation.unknownFolder(entry.path, uuid));
    return;
  }
  const items: Reference[] = additions.map((reference) => ({ reference }));
  await Promise.all(items.map((item) => resolve(ledger, item, entry.path, true)));
  const held = new Set(linksIn(folder).map(({ reference }) => reference));
  for (const { reference = '' } of items)
    if (held.has(reference)) ledger.report(violation.alreadyFiled(entry.path, reference));
  const gained = items.filter(({ reference }) => !held.has(reference)).map((item) => ({ item }));
  entry.id = folder.id;
  entry.resource = { ...folder, entry: [...(folder.entry ?? []), ...gained] };
}

/** By way of the ledger, which is what a patient's token is judged by. */
async function recordWith(ledger: Ledger, uuid: string): Promise<Touched | undefined> {
  const holders = await holdersOf(ledger.transaction, uuid);
  const { resource } = holders.find((record) => entryUuidOf(record) === uuid) ?? {};
  return resource && ledger.load(resource.resourceType, resource.id);
}

/** Keeps beside each record what its FHIR form cannot hold, and lets go of what a change has overtaken. */
export function keepAsSent(
  ledger: Ledger,
  entries: ResolvedEntry[],
  records: (Touched | undefined)[],
): void {
  for (const [i, { xds }] of entries.entries()) {
    const record = records[i];
    if (!record) continue;
    const { before, after, reference: holder } = record;
    if (xds?.asSent) {
      const asSent = xds.asSent as AsSent;
      ledger.change(record, { asSent });
      for (const uuid of [entryUuidOf(after), ...associationIdsIn(asSent)])
        ledger.transaction.put(ENTRY_UUIDS, uuid, { holder });
    } else if (before?.asSent && before.resource !== after.resource) {
      const [was, is] = [before.resource as Filed, after.resource as Filed];
      const attributes = stillAsSent(before.asSent.attributes, was, is);
      ledger.change(record, { asSent: { ...before.asSent, attributes } });
    }
  }
}
