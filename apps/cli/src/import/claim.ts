import { randomUUID } from 'node:crypto';
import {
  OCCUPANCY,
  OCCUPANCY_ID,
  transact,
  WriteConflict,
  type ImportMark,
  type Store,
  type Write,
} from '#storage';
import { Failure } from '../maintenance/failure.js';

/** Two imports were running, and the later has taken the stores. */
export class Ousted extends Failure {
  constructor() {
    super('Another import has begun in the same place, and this one has given way.');
  }
}

/**
 * An import's hold on the stores, as a mark in each, on which no server starts. No transaction spans
 * them, so loading begins only when all are marked, and the first is called done only when all are
 * loaded. The marks therefore tell where any earlier import stopped.
 */
export class Claim {
  private readonly run = randomUUID();

  constructor(
    private readonly stores: readonly Store[],
    private readonly exportId: string,
  ) {}

  /** Completes an import that stopped while calling its stores done, and says if it was of this export. */
  async completeEarlier(): Promise<boolean> {
    const marks = await this.marks();
    const done = marks.find((mark) => mark?.isDone);
    if (!done || !marks.some((mark) => mark?.run === done.run && !mark.isDone)) return false;
    await this.mark(() => done);
    return done.export === this.exportId;
  }

  /** Whether all that the stores hold is the debris of an import, which no server has ever used. */
  async isDebris(): Promise<boolean> {
    return (await this.marks()).every((mark) => mark?.isDone === false);
  }

  take(): Promise<void> {
    return this.mark(() => ({ export: this.exportId, run: this.run, isDone: false }));
  }

  /** Commits only while the store is still this import's. */
  async commit(store: Store, writes: Write[]): Promise<void> {
    const row = await store.get(OCCUPANCY, OCCUPANCY_ID);
    if (row?.value.import?.run !== this.run) throw new Ousted();
    const { id, revision, value } = row;
    try {
      await store.commit([
        { kind: 'update', collection: OCCUPANCY, id, revision, value },
        ...writes,
      ]);
    } catch (error) {
      if (error instanceof WriteConflict) await this.assertHeld();
      throw error;
    }
  }

  async assertHeld(): Promise<void> {
    for (const mark of await this.marks()) this.own(mark);
  }

  finish(): Promise<void> {
    return this.mark((mark) => ({ ...this.own(mark), isDone: true }));
  }

  /** The stores must be empty again. */
  release(): Promise<void> {
    return this.mark((mark) => void this.own(mark));
  }

  private own(mark?: ImportMark): ImportMark {
    if (mark?.run !== this.run) throw new Ousted();
    return mark;
  }

  private async marks(): Promise<(ImportMark | undefined)[]> {
    const rows = await Promise.all(this.stores.map((store) => store.get(OCCUPANCY, OCCUPANCY_ID)));
    return rows.map((row) => row?.value.import);
  }

  private async mark(change: (mark?: ImportMark) => ImportMark | undefined): Promise<void> {
    for (const store of this.stores) {
      await transact(store, async (transaction) => {
        const occupancy = await transaction.get(OCCUPANCY, OCCUPANCY_ID);
        transaction.put(OCCUPANCY, OCCUPANCY_ID, { import: change(occupancy?.import) });
      });
    }
  }
}
