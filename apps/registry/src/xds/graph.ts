// Associations are not stored as such. Each is read off the records at its ends, so that it is there
// whichever dialect made it. One that came by XDS has its id and its slots from the set that brought it.
import {
  groupBy,
  isDocument,
  isManifest,
  localId,
  namesOf,
  where,
  type Relationship,
} from '#documents';
import { HAS_MEMBER, typesFor, values, type Association, type Metadata } from '#xds';
import type { Directory } from '../parties/directory.js';
import { associationUuid, type FiledRecord } from '../records/entry-uuids.js';
import type { Entry } from './describer.js';
import { batchesOf, type Kind, type Shelf } from './shelf.js';

/** An association, with the objects at its ends. A set's member may itself be an association. */
export interface Edge extends Association {
  from: Entry;
  to: Entry | Edge;
}

type Ends = [Entry, Entry];

/** How many names one search of the store asks for. */
const MAX_TERMS = 200;

const idOf = ({ record }: Entry): string => record.resource.id;
/** The id of the set that a document or folder was submitted in. */
const originOf = ({ record }: Entry): string => record.sets?.[0] ?? '';
/** The id of the set that put a document in a folder. */
const filerOf = ([folder, document]: Ends): string => folder.record.filedIn?.[idOf(document)] ?? '';

/** Each method takes many objects, so that what they have in common is read and walked once. */
export class Graph {
  /** For each set, the associations that were sent in it, by their two ends. */
  private readonly sent = new WeakMap<FiledRecord, Map<string, Association[]>>();

  constructor(
    private readonly shelf: Shelf,
    private readonly directory: Directory,
  ) {}

  /** Those that have one of these objects at either end. One may come twice. */
  async around(entries: Entry[]): Promise<Edge[]> {
    const only = (kind: Kind): Entry[] => entries.filter((entry) => entry.kind === kind);
    const [documents, folders] = [only('DocumentEntry'), only('Folder')];
    return [
      ...(await this.membersOf(only('SubmissionSet'))),
      ...(await this.setsOf([...documents, ...folders])),
      ...(await this.documentsIn(folders)),
      ...(await this.foldersOf(documents)),
      ...(await this.relationshipsOf(documents)),
    ];
  }

  /** From sets to their documents, their folders, and the links that they made between the two (F1, R9). */
  async membersOf(sets: Entry[]): Promise<Edge[]> {
    const byId = new Map(sets.map((set) => [idOf(set), set]));
    const documents = await this.follow(sets, 'DocumentEntry', listed('DocumentReference'));
    const folders = await this.foldersTouchedBy(sets);
    const filed = await this.follow(folders, 'DocumentEntry', ({ filedIn = {} }) =>
      Object.entries(filedIn).flatMap(([document, set]) => (byId.has(set) ? document : [])),
    );
    return [
      ...documents.flatMap(([set, document]) => this.membership(set, document)),
      ...folders.flatMap((folder) =>
        (folder.record.sets ?? [])
          .flatMap((id) => byId.get(id) ?? [])
          .flatMap((set) => this.membership(set, folder)),
      ),
      ...filed.flatMap((ends) => {
        const set = byId.get(filerOf(ends));
        if (!set) return [];
        const links = this.edges(set.record, ...ends, [HAS_MEMBER]);
        return links.flatMap((link) => this.edges(set.record, set, link, [HAS_MEMBER]));
      }),
    ];
  }

  async setsOf(members: Entry[]): Promise<Edge[]> {
    const pairs = await this.follow(members, 'SubmissionSet', ({ sets = [] }) => sets);
    return pairs.flatMap(([member, set]) => this.membership(set, member));
  }

  async documentsIn(folders: Entry[]): Promise<Edge[]> {
    return this.filings(
      await this.follow(folders, 'DocumentEntry', ({ filedIn = {} }) => Object.keys(filedIn)),
    );
  }

  async foldersOf(documents: Entry[]): Promise<Edge[]> {
    const pairs = await this.follow(documents, 'Folder', ({ folders = [] }) => folders);
    return this.filings(pairs.map(([document, folder]) => [folder, document]));
  }

  /** In both directions. */
  async relationshipsOf(documents: Entry[]): Promise<Edge[]> {
    const ids = new Set(documents.map(idOf));
    const sources = new Set(documents);
    for (const batch of batchesOf([...ids], MAX_TERMS)) {
      const references = batch.map((id) => `DocumentReference/${id}`);
      const found = await this.shelf.search('DocumentEntry', where.term('relatesto', references));
      for (const source of found) sources.add(source);
    }
    const relations = new Map([...sources].map(({ record }) => [record, relationsIn(record)]));
    const pairs = await this.follow([...sources], 'DocumentEntry', (source) =>
      [...(relations.get(source)?.keys() ?? [])].filter(
        (target) => ids.has(source.resource.id) || ids.has(target),
      ),
    );
    const sets = await this.shelf.records(
      'SubmissionSet',
      pairs.map(([source]) => originOf(source)),
    );
    return pairs.flatMap(([source, target]) => {
      const types = typesFor(relations.get(source.record)?.get(idOf(target)) ?? []);
      return this.edges(sets.get(originOf(source)), source, target, types);
    });
  }

  /** Pairs each entry with each object of `kind` that its record points to, and that may be shown. */
  private async follow(
    entries: Entry[],
    kind: Kind,
    idsIn: (record: FiledRecord) => string[],
  ): Promise<Ends[]> {
    const pointers = entries.flatMap((entry) => idsIn(entry.record).map((id) => ({ entry, id })));
    const found = await this.shelf.get(
      kind,
      pointers.map(({ id }) => id),
    );
    const byId = new Map(found.map((other) => [idOf(other), other]));
    return pointers.flatMap(({ entry, id }): Ends[] => {
      const other = byId.get(id);
      return other ? [[entry, other]] : [];
    });
  }

  /** F6. MHD's set lists a folder that it only adds to, and XDS's does not. */
  private membership(set: Entry, member: Entry): Edge[] {
    const isOriginal = originOf(member) === idOf(set);
    if (member.kind === 'Folder')
      return this.edges(set.record, set, member, isOriginal ? [HAS_MEMBER] : []);
    const metadata = { SubmissionSetStatus: values(isOriginal ? 'Original' : 'Reference') };
    return this.edges(set.record, set, member, [HAS_MEMBER], metadata);
  }

  /** From each folder to its document. */
  private async filings(pairs: Ends[]): Promise<Edge[]> {
    const sets = await this.shelf.records('SubmissionSet', pairs.map(filerOf));
    return pairs.flatMap((ends) => this.edges(sets.get(filerOf(ends)), ...ends, [HAS_MEMBER]));
  }

  /** The associations between two objects as `set` brought them, or else one of each of `types`. */
  private edges(
    set: FiledRecord | undefined,
    from: Entry,
    to: Entry | Edge,
    types: string[],
    metadata: Metadata = {},
  ): Edge[] {
    const [source, target] = [from.id, to.id];
    const associations =
      (set && this.sentIn(set).get(`${source} ${target}`)) ??
      types.map((type): Association => {
        const id = associationUuid(source, target, type);
        return { kind: 'Association', id, type, source, target, metadata };
      });
    return associations.map((association) => ({ ...association, from, to }));
  }

  private sentIn(set: FiledRecord): Map<string, Association[]> {
    const known = this.sent.get(set);
    if (known) return known;
    const associations = set.asSent?.associations ?? [];
    const byEnds = groupBy(associations, ({ source, target }) => `${source} ${target}`);
    this.sent.set(set, byEnds);
    return byEnds;
  }

  /** A set need not list the folders that it makes or adds to, but those are all its patient's (F2). */
  private async foldersTouchedBy(sets: Entry[]): Promise<Entry[]> {
    const ids = new Set(sets.map(idOf));
    const admits = ({ sets: listers = [], filedIn = {} }: FiledRecord): boolean =>
      [...listers, ...Object.values(filedIn)].some((id) => ids.has(id));
    const patients = await Promise.all(
      sets.map(({ record: { resource } }) =>
        this.directory.patient(namesOf(resource.subject, resource)),
      ),
    );
    const names = new Set(patients.flatMap((patient) => patient?.names ?? []));

    const folders = new Set(
      (await this.follow(sets, 'Folder', listed('List'))).map(([, to]) => to),
    );
    for (const batch of batchesOf([...names], MAX_TERMS)) {
      const found = await this.shelf.search('Folder', where.term('subject', batch), { admits });
      for (const folder of found) folders.add(folder);
    }
    return [...folders];
  }
}

/** The ids of a set's members of one type. */
function listed(type: string): (set: FiledRecord) => string[] {
  return ({ resource }) =>
    (isManifest(resource) ? resource.content : []).flatMap(
      ({ reference }) => localId(type, reference) ?? [],
    );
}

/** What a document is to others, by their ids. */
function relationsIn({ resource }: FiledRecord): Map<string, Relationship[]> {
  const codes = new Map<string, Relationship[]>();
  for (const { code, target } of (isDocument(resource) ? resource.relatesTo : []) ?? []) {
    const id = localId('DocumentReference', target.reference);
    if (id) codes.set(id, [...(codes.get(id) ?? []), code]);
  }
  return codes;
}
