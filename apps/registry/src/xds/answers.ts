// What each stored query returns (ITI TF-2, 3.18.4.1.2.3.7), and whose scopes it takes.
import { SET_TYPES, where, type Types } from '#documents';
import type { Described, QueryName, StoredQuery } from '#xds';
import type { Entry } from './describer.js';
import type { Edge, Graph } from './graph.js';
import type { Shelf } from './shelf.js';

export type Found = Entry | Edge;

export interface Asking {
  query: StoredQuery;
  shelf: Shelf;
  graph: Graph;
  /** All that stands for the patient, in a query that names one. */
  patient: string[];
}

interface Answer {
  /** The types that it shows, or tells of in an association. */
  shows: Types[];
  find(asking: Asking): Promise<Found[]>;
}

const [DOCUMENTS, FOLDERS] = ['DocumentReference', 'List'];
const EVERYTHING = [DOCUMENTS, FOLDERS];

function ofPatient(kind: Described['kind']): (asking: Asking) => Promise<Entry[]> {
  return ({ query, shelf, patient }) =>
    shelf.search(kind, where.term('subject', patient), (entry) => query.accepts(entry));
}

function named(kind: Described['kind']): (asking: Asking) => Promise<Entry[]> {
  return ({ query: { keys }, shelf }) =>
    keys.uniqueIds
      ? shelf.byUniqueId(kind, keys.uniqueIds)
      : shelf.byUuid(kind, keys.entryUuids ?? []);
}

async function edgesOf(entries: Entry[], find: (entry: Entry) => Promise<Edge[]>): Promise<Edge[]> {
  const edges: Edge[][] = [];
  for (const entry of entries) edges.push(await find(entry));
  return edges.flat();
}

/** The associations that have a listed object at either end. That may be another association. */
async function touching({ query, shelf, graph }: Asking): Promise<Edge[]> {
  const uuids = new Set(query.keys.entryUuids);
  const edges = await edgesOf(await shelf.holdersOf([...uuids]), (entry) => graph.around(entry));
  return edges.filter(({ source, target }) => uuids.has(source) || uuids.has(target));
}

export const ANSWERS: Readonly<Record<QueryName, Answer>> = {
  FindDocuments: { shows: [DOCUMENTS], find: ofPatient('DocumentEntry') },
  FindDocumentsByReferenceId: { shows: [DOCUMENTS], find: ofPatient('DocumentEntry') },
  FindSubmissionSets: { shows: [SET_TYPES], find: ofPatient('SubmissionSet') },
  FindFolders: { shows: [FOLDERS], find: ofPatient('Folder') },
  GetDocuments: { shows: [DOCUMENTS], find: named('DocumentEntry') },
  GetFolders: { shows: [FOLDERS], find: named('Folder') },
  GetAssociations: { shows: EVERYTHING, find: touching },

  GetAll: {
    shows: EVERYTHING,
    async find(asking) {
      const entries: Entry[][] = [];
      for (const kind of ['SubmissionSet', 'Folder', 'DocumentEntry'] as const)
        entries.push(await ofPatient(kind)(asking));
      return [
        ...entries.flat(),
        ...(await edgesOf(entries.flat(), (entry) => asking.graph.around(entry))),
      ];
    },
  },

  GetDocumentsAndAssociations: {
    shows: EVERYTHING,
    async find(asking) {
      const documents = await named('DocumentEntry')(asking);
      return [...documents, ...(await edgesOf(documents, (entry) => asking.graph.around(entry)))];
    },
  },

  GetSubmissionSets: {
    shows: EVERYTHING,
    async find(asking) {
      const links = (await touching(asking)).filter(
        ({ from, target }) =>
          from.kind === 'SubmissionSet' && asking.query.keys.entryUuids?.includes(target),
      );
      return [...links.map(({ from }) => from), ...links];
    },
  },

  GetSubmissionSetAndContents: {
    shows: EVERYTHING,
    async find(asking) {
      const { query, graph } = asking;
      const sets = await named('SubmissionSet')(asking);
      const edges = await edgesOf(sets, (set) => graph.membersOf(set));
      const members = edges.flatMap(({ to }) =>
        to.kind !== 'Association' && query.accepts(to) ? to : [],
      );
      const ids = new Set(members.map(({ id }) => id));
      const links = edges.flatMap(({ to }) =>
        to.kind === 'Association' && ids.has(to.source) && ids.has(to.target) ? to : [],
      );
      for (const { id } of links) ids.add(id);
      return [...sets, ...members, ...links, ...edges.filter(({ target }) => ids.has(target))];
    },
  },

  GetFolderAndContents: {
    shows: EVERYTHING,
    async find(asking) {
      const folders = await named('Folder')(asking);
      const links = (await edgesOf(folders, (folder) => asking.graph.documentsIn(folder))).filter(
        ({ to }) => to.kind !== 'Association' && asking.query.accepts(to),
      );
      return [...folders, ...links.map(({ to }) => to), ...links];
    },
  },

  GetFoldersForDocument: {
    shows: EVERYTHING,
    async find(asking) {
      const documents = await named('DocumentEntry')(asking);
      return (await edgesOf(documents, (entry) => asking.graph.foldersOf(entry))).map(
        ({ from }) => from,
      );
    },
  },

  GetRelatedDocuments: {
    shows: [DOCUMENTS],
    async find(asking) {
      const { query, graph } = asking;
      const documents = await named('DocumentEntry')(asking);
      const edges = (await edgesOf(documents, (entry) => graph.relationshipsOf(entry))).filter(
        ({ type }) => query.keys.associationTypes?.includes(type),
      );
      return [...edges.flatMap(({ from, to }) => [from, to]), ...edges];
    },
  },
};
