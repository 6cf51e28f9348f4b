// Associations are not stored as such. Each is read off the records at its ends, so that it is there
// whichever dialect made it. One that came by XDS has its id and its slots from the set that brought it.
import { isDocument, isManifest, localId, namesOf, where, type Relationship } from '#documents';
import { HAS_MEMBER, typesFor, values, type Association, type Metadata } from '#xds';
import type { Directory } from '../parties/directory.js';
import { associationUuid, type FiledRecord } from '../records/entry-uuids.js';
import type { Entry } from './describer.js';
import type { Shelf } from './shelf.js';

/** An association, with the objects at its ends. A set's member may itself be an association. */
export interface Edge extends Association {
  from: Entry;
  to: Entry | Edge;
}

const idOf = ({ record }: Entry): string => record.resource.id;

export class Graph {
  /** For each set, the associations that were sent in it, by their two ends. */
  private readonly sent = new WeakMap<FiledRecord, Map<string, Association[]>>();
  private readonly folders = new Map<string, Promise<Entry[]>>();

  constructor(
    private readonly shelf: Shelf,
    private readonly directory: Directory,
  ) {}

  /** Those that have this object at either end. */
  async around(entry: Entry): Promise<Edge[]> {
    if (entry.kind === 'SubmissionSet') return this.membersOf(entry);
    const sets = await this.setsOf(entry);
    if (entry.kind === 'Folder') return [...sets, ...(await this.documentsIn(entry))];
    return [...sets, ...(await this.foldersOf(entry)), ...(await this.relationshipsOf(entry))];
  }

  /** From a set to its documents, its folders, and the links that it made between the two (F1, R9). */
  async membersOf(set: Entry): Promise<Edge[]> {
    const { resource } = set.record;
    const listed = isManifest(resource) ? resource.content : [];
    const ids = listed.flatMap(({ reference }) => localId('DocumentReference', reference) ?? []);
    const folders = await this.foldersOfPatient(set);
    const edges = [...(await this.shelf.get('DocumentEntry', ids)), ...folders].flatMap((member) =>
      this.membership(set, member),
    );
    for (const folder of folders) {
      for (const link of await this.documentsIn(folder, idOf(set)))
        edges.push(...this.edges(set.record, set, link, [HAS_MEMBER]));
    }
    return edges;
  }

  async setsOf(member: Entry): Promise<Edge[]> {
    const sets = await this.shelf.get('SubmissionSet', member.record.sets);
    return sets.flatMap((set) => this.membership(set, member));
  }

  /** With `set`, only the links that it made. */
  async documentsIn(folder: Entry, set?: string): Promise<Edge[]> {
    const filed = Object.entries(folder.record.filedIn ?? {}).filter(
      ([, by]) => !set || by === set,
    );
    const documents = await this.shelf.get(
      'DocumentEntry',
      filed.map(([id]) => id),
    );
    return (await Promise.all(documents.map((document) => this.filing(folder, document)))).flat();
  }

  async foldersOf(document: Entry): Promise<Edge[]> {
    const folders = await this.shelf.get('Folder', document.record.folders);
    return (await Promise.all(folders.map((folder) => this.filing(folder, document)))).flat();
  }

  /** In both directions. */
  async relationshipsOf(document: Entry): Promise<Edge[]> {
    const filter = where.term('relatesto', [`DocumentReference/${idOf(document)}`]);
    const sources = [document, ...(await this.shelf.search('DocumentEntry', filter))];
    const edges = await Promise.all(sources.map((source) => this.relationshipsFrom(source)));
    return edges.flat().filter(({ source, target }) => [source, target].includes(document.id));
  }

  async relationshipsFrom(source: Entry): Promise<Edge[]> {
    const { resource, sets = [] } = source.record;
    const codes = new Map<string, Relationship[]>();
    for (const { code, target } of (isDocument(resource) && resource.relatesTo) || []) {
      const id = localId('DocumentReference', target.reference);
      if (id) codes.set(id, [...(codes.get(id) ?? []), code]);
    }
    if (codes.size === 0) return [];
    const set = await this.shelf.record('SubmissionSet', sets[0] ?? '');
    const targets = await this.shelf.get('DocumentEntry', [...codes.keys()]);
    return targets.flatMap((target) =>
      this.edges(set, source, target, typesFor(codes.get(idOf(target)) ?? [])),
    );
  }

  /** F6. MHD's set lists a folder that it only adds to, and XDS's does not. */
  private membership(set: Entry, member: Entry): Edge[] {
    const isOriginal = member.record.sets?.[0] === idOf(set);
    if (member.kind === 'Folder')
      return this.edges(set.record, set, member, isOriginal ? [HAS_MEMBER] : []);
    const metadata = { SubmissionSetStatus: values(isOriginal ? 'Original' : 'Reference') };
    return this.edges(set.record, set, member, [HAS_MEMBER], metadata);
  }

  private async filing(folder: Entry, document: Entry): Promise<Edge[]> {
    const set = await this.shelf.record(
      'SubmissionSet',
      folder.record.filedIn?.[idOf(document)] ?? '',
    );
    return this.edges(set, folder, document, [HAS_MEMBER]);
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
        return {
          kind: 'Association',
          id: associationUuid(source, target, type),
          type,
          source,
          target,
          metadata,
        };
      });
    return associations.map((association) => ({ ...association, from, to }));
  }

  private sentIn(set: FiledRecord): Map<string, Association[]> {
    const known = this.sent.get(set);
    if (known) return known;
    const byEnds = new Map<string, Association[]>();
    for (const association of set.asSent?.associations ?? []) {
      const ends = `${association.source} ${association.target}`;
      byEnds.set(ends, [...(byEnds.get(ends) ?? []), association]);
    }
    this.sent.set(set, byEnds);
    return byEnds;
  }

  /** A set need not list the folders that it changes, but they are all its patient's (F2). */
  private async foldersOfPatient({ record: { resource } }: Entry): Promise<Entry[]> {
    const { name = '', names = [] } =
      (await this.directory.patient(namesOf(resource.subject, resource))) ?? {};
    const folders =
      this.folders.get(name) ?? this.shelf.search('Folder', where.term('subject', names));
    this.folders.set(name, folders);
    return folders;
  }
}
