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
    shelf.search(kind, where.term('subject', patient), {
      accepts: (entry) => query.accepts(entry),
    });
}

function named(kind: Described['kind']): (asking: Asking) => Promise<Entry[]> {
  return ({ query: { keys }, shelf }) =>
    keys.uniqueIds
      ? shelf.byUniqueId(kind, keys.uniqueIds)
      : shelf.byUuid(kind, keys.entryUuids ?? []);
}

export const ANSWERS: Readonly<Record<QueryName, Answer>> = {
  FindDocuments: { shows: [DOCUMENTS], find: ofPatient('DocumentEntry') },
  FindDocumentsByReferenceId: { shows: [DOCUMENTS], find: ofPatient('DocumentEntry') },
  FindSubmissionSets: { shows: [SET_TYPES], find: ofPatient('SubmissionSet') },
  FindFolders: { shows: [FOLDERS], find: ofPatient('Folder') },
  GetDocuments: { shows: [DOCUMENTS], find: named('DocumentEntry') },
  GetFolders: { shows: [FOLDERS], find: named('Folder') },

  GetAll: {
    shows: EVERYTHING,
    async find(asking) {
      const entries = [
        ...(await ofPatient('SubmissionSet')(asking)),
        ...(await ofPatient('Folder')(asking)),
        ...(await ofPatient('DocumentEntry')(asking)),
      ];
      return [...entries, ...(await asking.graph.around(entries))];
    },
  },

  GetAssociations: {
    shows: EVERYTHING,
    async find({ query, shelf, graph }) {
      const uuids = new Set(query.keys.entryUuids);
      const edges = await graph.around(await shelf.holdersOf([...uuids]));
      return edges.filter(({ source, target }) => uuids.has(source) || uuids.has(target));
    },
  },

  GetDocumentsAndAssociations: {
    shows: EVERYTHING,
    async find(asking) {
      const documents = await named('DocumentEntry')(asking);
      return [...documents, ...(await asking.graph.around(documents))];
    },
  },

  GetSubmissionSets: {
    shows: EVERYTHING,
    async find({ query, shelf, graph }) {
      const uuids = new Set(query.keys.entryUuids);
      const holders = await shelf.holdersOf([...uuids]);
      // A set is among these for the sake of a link that it made.
      const sets = holders.filter(({ kind }) => kind === 'SubmissionSet');
      const edges = [...(await graph.setsOf(holders)), ...(await graph.membersOf(sets))];
      const links = edges.filter(({ target }) => uuids.has(target));
      return [...links.map(({ from }) => from), ...links];
    },
  },

  GetSubmissionSetAndContents: {
    shows: EVERYTHING,
    async find(asking) {
      const sets = await named('SubmissionSet')(asking);
      const edges = await asking.graph.membersOf(sets);
      const members = edges.flatMap(({ to }) =>
        to.kind !== 'Association' && asking.query.accepts(to) ? to : [],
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
      const links = (await asking.graph.documentsIn(folders)).filter(
        ({ to }) => to.kind !== 'Association' && asking.query.accepts(to),
      );
      return [...folders, ...links.map(({ to }) => to), ...links];
    },
  },

  GetFoldersForDocument: {
    shows: EVERYTHING,
    async find(asking) {
      const links = await asking.graph.foldersOf(await named('DocumentEntry')(asking));
      return links.map(({ from }) => from);
    },
  },

  GetRelatedDocuments: {
    shows: [DOCUMENTS],
    async find(asking) {
      const { query, graph } = asking;
      const all = await graph.relationshipsOf(await named('DocumentEntry')(asking));
      const edges = all.filter(({ type }) => query.keys.associationTypes?.includes(type));
      return [...edges.flatMap(({ from, to }) => [from, to]), ...edges];
    },
  },
};
