// What is submitted. A plan is all that a client needs to remember, to judge the exchange later.
import { randomUUID } from 'node:crypto';
import { relatesTo, set, sha1, transaction, uniqueId } from '../../support/fixtures.js';
import { bytesFor } from './chance.js';

export const TYPE = 'application/octet-stream';

/** More than this is a blob, and more than a MiB is several chunks in GridFS. */
export const ROW_BYTES = 256 * 1024;

/** What each kind of set does to its first document. `own` is the sender's earlier documents. */
const KINDS = {
  plain: { weight: 13, change: () => ({}) },
  replacement: {
    weight: 4,
    change: (own) => ({ replaces: own.current.shift() }),
  },
  // The repository refuses this one, and stores no bytes.
  'wrong hash': { weight: 1, isWrong: true, change: () => ({ hash: sha1('something else') }) },
  // The registry refuses these, once their bytes are stored.
  'unknown target': {
    weight: 1,
    isWrong: true,
    change: () => ({ replaces: nowhere(), size: ROW_BYTES + 1 }),
  },
  'second replacement': {
    weight: 1,
    isWrong: true,
    change: (own) => ({ replaces: own.superseded.at(-1) ?? nowhere() }),
  },
};

const WEIGHTS = Object.fromEntries(
  Object.entries(KINDS).map(([kind, { weight }]) => [kind, weight]),
);
const SIZES = {
  small: [64, 20_000],
  large: [ROW_BYTES + 1, 400_000],
  huge: [1_100_000, 1_500_000],
};

const nowhere = () => ({ reference: `DocumentReference/${randomUUID()}` });

export const bytesOf = ({ name, size }) => bytesFor(name, size);

export function planSet(name, chance, recipients, own) {
  const kind = chance.weighted(WEIGHTS);
  const documents = Array.from({ length: chance.between(1, 3) }, (_, i) => ({
    name: `${name}, document ${i}`,
    id: uniqueId(),
    size: chance.between(...SIZES[chance.weighted({ small: 44, large: 5, huge: 1 })]),
    isUploaded: chance.happens(0.2),
  }));
  Object.assign(documents[0], KINDS[kind].change(own));
  return {
    name,
    kind,
    id: uniqueId(),
    isWrong: KINDS[kind].isWrong ?? false,
    to: chance.shuffled(recipients).slice(0, chance.between(1, 2)),
    documents,
  };
}

/** The request's body. A document that was uploaded has its `url` by now. */
export function bundleFor(patient, { id, to, documents }) {
  const entries = set(patient, {
    masterIdentifier: id,
    to,
    documents: documents.map((document) => ({
      masterIdentifier: document.id,
      bytes: bytesOf(document),
      attachment: { contentType: TYPE, url: document.url, hash: document.hash },
      ...(document.replaces && relatesTo('replaces', document.replaces.reference)),
    })),
  });
  return JSON.stringify(transaction(entries));
}
