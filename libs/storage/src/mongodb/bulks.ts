import { MongoClientBulkWriteError, MongoServerError, type ClientSession, type Db } from 'mongodb';
import { groupBy } from '#documents';
import { ABOUT } from '../format.js';
import { WriteConflict, type Write } from '../store.js';
import { toModels, toOperation, type StoredRow } from './documents.js';

/** Writes that go to the server in one round trip. */
export type Bulk = (session: ClientSession) => Promise<void>;

type Schemas = Record<string, StoredRow>;

/** That of MongoDB 8.0. */
const SPANNING_WIRE_VERSION = 25;

/** Whether one command can write to several collections. A server that is half upgraded refuses to. */
export async function canSpanCollections(database: Db, wireVersion: number): Promise<boolean> {
  if (wireVersion < SPANNING_WIRE_VERSION) return false;
  const nothing = toModels(database.databaseName, [{ kind: 'delete', collection: ABOUT, id: '' }]);
  try {
    await database.client.bulkWrite<Schemas>(nothing);
    return true;
  } catch (error) {
    if (error instanceof MongoServerError) return false;
    throw error;
  }
}

/** As few bulks as the server allows: one or two, or else one for each kind of write to each collection. */
export function toBulks(database: Db, writes: readonly Write[], canSpan: boolean): Bulk[] {
  // The server takes like writes faster when they stand together.
  const runs = groupBy(
    writes,
    (write) => `${write.collection.name} ${write.kind} ${isGuarded(write)}`,
  );
  // Counting is the only way to tell that a write missed its row, so the two kinds of deletion go apart.
  const isCounting = writes.some((write) => write.kind === 'delete' && isGuarded(write));
  const bulks = groupBy(runs.values(), (run) => (canSpan ? isCounting && !isGuarded(run[0]) : run));

  return [...bulks.values()].map((own): Bulk => {
    const models = own.flatMap((run) => toModels(database.databaseName, run));
    const guarded = own.filter(([first]) => isGuarded(first)).flat();
    const deletions = guarded.filter(({ kind }) => kind === 'delete').length;
    return async (session) => {
      const { insertedCount, matchedCount, deletedCount } = await (canSpan
        ? database.client.bulkWrite<Schemas>(models, { session }).catch(unwrap)
        : database
            .collection<StoredRow>(own[0][0].collection.name)
            .bulkWrite(models.map(toOperation), { session }));
      if (deletedCount < deletions || insertedCount + matchedCount < guarded.length - deletions)
        throw new WriteConflict();
    };
  });
}

function isGuarded(write: Write): boolean {
  return write.kind === 'insert' || write.revision !== undefined;
}

/** The client wraps the server's error in one without the code or labels that say what to do. */
function unwrap(error: unknown): never {
  if (!(error instanceof MongoClientBulkWriteError)) throw error;
  if (error.cause) throw error.cause;
  const [first] = error.writeErrors.values();
  throw first ? new MongoServerError({ ...first }) : error;
}
