import { deleteAll, scan, type Store, type Write } from '#storage';
import { Backlog, type Visitor } from '../backlog.js';
import { DEAD_LETTERS, type Message } from '../bus.js';
import { deadLetter, replayOf, type DeadLetter } from '../dead-letters.js';
import { logOf, POSITIONS, REPLAYS } from './collections.js';

/** A message may be several megabytes. */
const PAGE = 20;
const DEAD = logOf(DEAD_LETTERS);

/** Reaches a standalone server's bus through its store, whether or not that server is running. */
export class LocalBacklog extends Backlog {
  constructor(
    private readonly store: Store,
    private readonly topics: readonly string[],
  ) {
    super();
  }

  /** It is the folder's lock that tells of a standalone server. */
  activeGroups(): Promise<string[]> {
    return Promise.resolve([]);
  }

  async unconsumed(topic: string, visit: Visitor<Message>): Promise<void> {
    const positions = (await this.store.get(POSITIONS, topic))?.value ?? {};
    const [slowest = ''] = Object.values(positions).sort();
    for await (const rows of scan(this.store, logOf(topic), { after: [slowest], limit: PAGE }))
      await visit(rows.map(({ value }) => value));
    for await (const rows of scan(this.store, REPLAYS, { limit: PAGE }))
      await visit(rows.map(({ value }) => value).filter((replay) => replay.topic === topic));
  }

  async deadLetters(visit: Visitor<DeadLetter>): Promise<void> {
    const sort = [{ field: 'id', descending: true }];
    const [last] = await this.store.find(DEAD, { sort, limit: 1 });
    for await (const rows of scan(this.store, DEAD, { limit: PAGE })) {
      const known = rows.filter(({ id }) => last && id <= last.id);
      if (known.length === 0) return;
      await visit(known.map(({ id, value }) => deadLetter(id, new Date(Number(id) / 1000), value)));
    }
  }

  replay(letters: readonly DeadLetter[]): Promise<void> {
    return this.store.commit(
      letters.flatMap((letter): Write[] => [
        { kind: 'delete', collection: DEAD, id: letter.id },
        // Someone else may be replaying it too.
        { kind: 'delete', collection: REPLAYS, id: letter.id },
        { kind: 'insert', collection: REPLAYS, id: letter.id, value: replayOf(letter) },
      ]),
    );
  }

  discard(letters: readonly DeadLetter[]): Promise<void> {
    return this.store.commit(letters.map(({ id }) => ({ kind: 'delete', collection: DEAD, id })));
  }

  async clear(): Promise<void> {
    for (const collection of [REPLAYS, ...this.topics.map(logOf)])
      await deleteAll(this.store, collection);
  }

  close(): Promise<void> {
    return this.store.close();
  }
}
