// The thread that commits to every SQLite file of the process. `writer.ts` starts it.
import { parentPort } from 'node:worker_threads';
import Database from 'better-sqlite3';
import { Committer, type Change } from './committer.js';

export type Order =
  | { kind: 'open'; connection: number; path: string }
  | { kind: 'commit'; connection: number; changes: Change[] }
  | { kind: 'close'; connection: number };

/** Orders are answered in turn. An error would lose its code on the way between threads. */
export type Answer = { isDone: boolean } | { error: { message: string; code?: string } };

/** A page that many commits change is copied into the file once for so much of the log. */
const CHECKPOINT_BYTES = 16 * 1024 * 1024;
const CACHE_KIB = 8192;

const connections = new Map<number, { database: Database.Database; committer: Committer }>();

function obey(order: Order): boolean {
  if (order.kind === 'open') {
    const database = new Database(order.path, { fileMustExist: true });
    connections.set(order.connection, { database, committer: new Committer(database) });
    database.pragma('synchronous = FULL');
    const pageBytes = database.pragma('page_size', { simple: true }) as number;
    database.pragma(`wal_autocheckpoint = ${CHECKPOINT_BYTES / pageBytes}`);
    database.pragma(`cache_size = -${CACHE_KIB}`);
    return true;
  }
  const open = connections.get(order.connection);
  if (order.kind === 'close') {
    open?.database.close();
    return connections.delete(order.connection);
  }
  if (!open) throw new Error('The database is closed.');
  return open.committer.commit(order.changes);
}

function answerTo(order: Order): Answer {
  try {
    return { isDone: obey(order) };
  } catch (error) {
    const { message, code } = error as NodeJS.ErrnoException;
    return { error: { message, code } };
  }
}

parentPort?.on('message', (order: Order) => parentPort?.postMessage(answerTo(order)));
