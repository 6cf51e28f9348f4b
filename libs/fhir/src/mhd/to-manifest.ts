import { isDeepStrictEqual } from 'node:util';
import {
  mhdExtensions,
  STATUSES,
  targetType,
  uniqueIdOf,
  type DocumentManifest,
  type Extension,
  type List,
  type ListEntry,
  type Reference,
} from '#documents';
import {
  asUri,
  common,
  LIST_ENTRY,
  LIST_LAYOUT,
  LIST_ONLY,
  LIST_STATUS,
  MANIFEST_ONLY,
  MANIFEST_RELATED,
  ORGANIZATION_MARK,
  plainCode,
  renamed,
  unwrapped,
} from './cargo.js';
import {
  carry,
  carryWhole,
  compact,
  extended,
  orderOf,
  orNothing,
  unload,
  unloadWhole,
  type Node,
} from './carry.js';
import { toList } from './to-list.js';

/** MHD lets a set be addressed to these, and R4's manifest does not. */
const UNFIT_RECIPIENTS = ['Group', 'Device', 'Location'];

/** The manifest that a SubmissionSet List stands for. `toList` gives the List back exactly. */
export function toManifest(list: List): DocumentManifest {
  const { identifier = [], meta: { profile, _profile, ...meta } = {} } = list;
  const master = uniqueIdOf(list);
  const identifiers = identifier.filter((item) => item !== master);
  const { types, sourceId, fit, unfit, others, order } = readExtensions(list);
  const [related, rest] = unloadWhole(MANIFEST_RELATED, others);
  const [{ author: more = [], subject }, own] = unload(MANIFEST_ONLY, rest);
  const { authors, sourceOrder } = readSource(list);

  const source = sourceId?.value && asUri(sourceId.value);
  const listOnly = carry(LIST_ONLY, {
    ...list,
    mode: list.mode === 'working' ? undefined : list.mode,
    code: isDeepStrictEqual(list.code, plainCode()) ? undefined : list.code,
    designationType: types.slice(1),
    sourceId: isDeepStrictEqual(sourceId, { value: source }) ? undefined : sourceId,
    intendedRecipient: unfit,
  });
  const layout = carry(LIST_LAYOUT, {
    profile,
    _profile,
    extensionOrder: order,
    identifierOrder: orderOf(identifier, [master ?? [], identifiers].flat()),
    sourceOrder,
  });

  return compact({
    resourceType: 'DocumentManifest',
    ...common(list),
    meta: orNothing(extended(meta, ...layout)),
    extension: [...own, ...listOnly],
    masterIdentifier: master,
    identifier: identifiers,
    status: STATUSES.find((status) => LIST_STATUS[status] === list.status),
    type: types[0],
    subject: list.subject ?? subject,
    ...renamed(list, 'date', 'created'),
    author: [...authors, ...(more as Reference[])],
    recipient: fit,
    source,
    ...renamed(list, 'title', 'description'),
    content: list.entry?.map(toMember),
    related,
  }) as DocumentManifest;
}

/**
 * A stored manifest, changed as its List has been. Only elements that differ are taken, since the
 * List shows some of them less exactly than the manifest has them.
 */
export function revisedManifest(stored: DocumentManifest, list: List): DocumentManifest {
  const [was, now] = [toList(stored), list].map((view) => toManifest(view) as unknown as Node) as [
    Node,
    Node,
  ];
  const changed = Object.keys({ ...was, ...now }).filter(
    (key) => !isDeepStrictEqual(was[key], now[key]),
  );
  const revised = { ...stored, ...Object.fromEntries(changed.map((key) => [key, now[key]])) };
  const { profile, _profile } = stored.meta ?? {};
  return compact({ ...revised, meta: orNothing({ ...revised.meta, profile, _profile }) });
}

interface MhdValues {
  types: NonNullable<DocumentManifest['type']>[];
  sourceId?: Extension['valueIdentifier'];
  fit: Reference[];
  unfit: Reference[];
  others: Extension[];
  order?: string;
}

function readExtensions(list: List): MhdValues {
  const types = mhdExtensions(list, 'designationType');
  const sources = mhdExtensions(list, 'sourceId');
  const recipients = mhdExtensions(list, 'intendedRecipient');
  const isUnfit = ({ valueReference = {} }: Extension): boolean =>
    UNFIT_RECIPIENTS.includes(targetType(valueReference, list) ?? '');
  const [fit, unfit] = [recipients.filter((item) => !isUnfit(item)), recipients.filter(isUnfit)];
  const mapped = new Set([...types, ...sources, ...fit, ...unfit]);
  const others = list.extension?.filter((item) => !mapped.has(item)) ?? [];

  const toRecipient = (item: Extension): Reference =>
    unwrapped(item, 'intendedRecipient', item.valueReference ?? {});
  return {
    types: types.map((item) => unwrapped(item, 'designationType', item.valueCodeableConcept ?? {})),
    sourceId: sources[0] && unwrapped(sources[0], 'sourceId', sources[0].valueIdentifier ?? {}),
    fit: fit.map(toRecipient),
    unfit: unfit.map(toRecipient),
    others,
    order: orderOf(list.extension, [...mapped, ...others]),
  };
}

/** A List's source is a person or device, with its organisation in an extension. */
function readSource(list: List): { authors: Reference[]; sourceOrder?: string } {
  const { source } = list;
  const [named] = mhdExtensions(source, 'authorOrg');
  const others = source?.extension?.filter((item) => item !== named) ?? [];
  const person = orNothing({ ...source, extension: others });
  // Without a person to bear it, the element's id would be lost.
  if (!source || !named?.valueReference || (!person && 'id' in source))
    return { authors: source ? [source] : [] };

  const organization = unwrapped(named, 'authorOrg', named.valueReference);
  const isEvident = targetType(organization, list) === 'Organization';
  return {
    authors: [
      person ?? [],
      isEvident ? organization : extended(organization, ORGANIZATION_MARK),
    ].flat(),
    sourceOrder: orderOf(source.extension, [named, ...others]),
  };
}

function toMember({ item, ...entry }: ListEntry): Reference {
  return Object.keys(entry).length > 0 ? extended(item, carryWhole(LIST_ENTRY, entry)) : item;
}
