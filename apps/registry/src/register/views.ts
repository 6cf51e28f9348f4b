// A set that is sent as a List is judged as a manifest. This is the way there, and the way back.
import {
  isList,
  isManifest,
  isSet,
  Refusal,
  violation,
  type Problem,
  type RecordType,
} from '#documents';
import { revisedManifest, toManifest } from '#fhir';
import { digestId } from '#storage';
import { storedTypes, type Shown } from '../records/catalog.js';
import { CONDITION_LOCKS, type ResolvedEntry } from './conditions.js';
import type { Ledger, Touched } from './ledger.js';

export async function loadAs(
  ledger: Ledger,
  type: RecordType,
  id: string,
): Promise<Touched | undefined> {
  const records = await Promise.all(storedTypes(type).map((stored) => ledger.load(stored, id)));
  return records.find((record) => record !== undefined);
}

/** What is to be stored for a resource that is new, or is sent in place of `stored`. */
export function storedForm(sent: Shown, path: string, stored?: Shown): Shown {
  if (!isList(sent)) return sent;
  if (!stored) return isSet(sent) ? (toManifest(sent) as Shown) : sent;
  // F5: a folder's date is the registry's to set.
  if (isList(stored)) return { ...sent, date: stored.date };
  if (isManifest(stored) && isSet(sent)) return revisedManifest(stored, sent) as Shown;
  throw new Refusal([violation.immutable(`${path}.code`, 'kind')]);
}

/** `List/x` may mean a folder or a manifest, so a client must not give one id to both. */
export async function claimListId(
  ledger: Ledger,
  { type, id, path }: ResolvedEntry,
): Promise<void> {
  if (type !== 'List' && type !== 'DocumentManifest') return;
  const lock = digestId('List', 'id', id);
  // Written without being read, the row is inserted, and of two who race one must start again.
  ledger.transaction.put(CONDITION_LOCKS, lock, {});
  if (await ledger.load('List', id)) throw new Refusal([violation.idOfFolder(`${path}.id`, id)]);
}

/** Where a List has what a manifest has at each of these. */
const PLACES: [RegExp, string][] = [
  [/^\.content(\[\d+\])/, '.entry$1.item'],
  [/^\.content/, '.entry'],
  [/^\.masterIdentifier/, '.identifier'],
  [/^\.(recipient|source)$/, '.extension'],
];

/** Points the problems of a set that was sent as a List at that List's own elements. */
export function inSendersTerms(problems: Problem[], entries: ResolvedEntry[]): Problem[] {
  const paths = new Set(entries.filter(({ type }) => type === 'List').map(({ path }) => path));
  return problems.map((problem) => {
    const [, path = '', rest = ''] =
      /^(List|.*?\.resource)(.*)$/.exec(problem.expression ?? '') ?? [];
    const place = paths.has(path) ? PLACES.find(([pattern]) => pattern.test(rest)) : undefined;
    return place ? { ...problem, expression: path + rest.replace(...place) } : problem;
  });
}
