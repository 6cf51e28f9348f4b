import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import Database from 'better-sqlite3';
import { Committer, type Change } from './committer.js';
import type { Answer, Order } from './writing-thread.js';

/** Commits to one database. */
export interface Writer {
  /** Resolves with `false`, and has changed nothing, if any row was not as expected. */
  commit(changes: Change[]): Promise<boolean>;
  close(): Promise<void>;
}

let thread: Thread | undefined;
let connections = 0;

/**
 * A file is written by another thread, so that requests are served while the disk syncs. A database
 * in memory has no disk, and no second connection could reach it.
 */
export async function writerFor(database: Database.Database): Promise<Writer> {
  if (database.memory) {
    const committer = new Committer(database);
    return {
      commit: (changes) => new Promise((resolve) => resolve(committer.commit(changes))),
      close: () => Promise.resolve(),
    };
  }
  const [own, connection] = [(thread ??= new Thread()), ++connections];
  const writer: Writer = {
    commit: (changes) => own.send({ kind: 'commit', connection, changes }),
    async close() {
      await own.send({ kind: 'close', connection });
    },
  };
  await own
    .send({ kind: 'open', connection, path: database.name })
    .catch(async (error: unknown) => {
      await writer.close();
      throw error;
    });
  return writer;
}

/** It keeps the process alive only while it has work. An error that it does not catch ends the process. */
class Thread {
  private readonly waiting: ((answer: Answer) => void)[] = [];
  private readonly worker = new Worker(createRequire(import.meta.url).resolve('#sqlite-thread'), {
    // It needs none of what the process was told to preload.
    env: {},
    execArgv: [],
    // What it is sent dies at once, and a small nursery frees the bytes of documents sooner.
    resourceLimits: { maxYoungGenerationSizeMb: 3 },
  }).on('message', (answer: Answer) => {
    this.waiting.shift()?.(answer);
    if (this.waiting.length === 0) this.worker.unref();
  });

  async send(order: Order): Promise<boolean> {
    this.worker.postMessage(order);
    this.worker.ref();
    const answer = await new Promise<Answer>((resolve) => this.waiting.push(resolve));
    if ('isDone' in answer) return answer.isDone;
    const { message, code } = answer.error;
    throw code ? new Database.SqliteError(message, code) : new Error(message);
  }
}
