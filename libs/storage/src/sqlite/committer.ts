// This runs in the writing thread, which stays small by importing nothing else of ours.
import type { Database, Statement } from 'better-sqlite3';

/** A write, in the form of its table's columns. */
export interface Change {
  table: string;
  id: string;
  /** The revision that the row must have. Without one, a `row` is an insert. */
  expected?: number;
  /** Absent for a deletion. */
  row?: { revision: number; facets: string; keys: string; json: string; bytes?: Uint8Array };
}

/** Applies groups of changes on one connection. */
export class Committer {
  private readonly tables = new Map<string, Table>();
  private readonly transaction: (changes: readonly Change[]) => void;

  constructor(private readonly database: Database) {
    const transaction = database.transaction((changes: readonly Change[]) => {
      for (const change of changes) if (!this.table(change.table).apply(change)) throw CONFLICT;
    });
    this.transaction = (changes) => transaction.immediate(changes);
  }

  /** Returns `false`, and has changed nothing, if any row was not as expected. */
  commit(changes: readonly Change[]): boolean {
    try {
      this.transaction(changes);
      return true;
    } catch (error) {
      if (error === CONFLICT) return false;
      throw error;
    }
  }

  private table(name: string): Table {
    const table = this.tables.get(name) ?? new Table(this.database, name);
    this.tables.set(name, table);
    return table;
  }
}

const CONFLICT = new Error('A row has changed.');
const NO_KEYS = '[]';

class Table {
  private readonly insert: Statement;
  private readonly select: Statement<[string], { revision: number; keys: string }>;
  private readonly update: Statement;
  private readonly delete: Statement;
  /** Prepared on first use, since a collection without keys has no table of them. */
  private keys?: { insert: Statement; delete: Statement };

  constructor(
    private readonly database: Database,
    private readonly name: string,
  ) {
    this.insert = database.prepare(
      `INSERT INTO "${name}" VALUES (?, ?, jsonb(?), ?, ?, ?) ON CONFLICT DO NOTHING`,
    );
    this.select = database.prepare(`SELECT revision, keys FROM "${name}" WHERE id = ?`);
    this.update = database.prepare(
      `UPDATE "${name}" SET revision = ?, facets = jsonb(?), keys = ?, value = ?, bytes = ? WHERE id = ?`,
    );
    this.delete = database.prepare(`DELETE FROM "${name}" WHERE id = ?`);
  }

  /** Returns whether the row was as expected. */
  apply({ id, expected, row }: Change): boolean {
    const old = row && expected === undefined ? undefined : this.select.get(id);
    if (expected !== undefined && old?.revision !== expected) return false;
    if (row) {
      const columns = [row.revision, row.facets, row.keys, row.json, row.bytes ?? null];
      if (old) this.update.run(...columns, id);
      else if (this.insert.run(id, ...columns).changes === 0) return false;
    } else if (old) this.delete.run(id);
    this.moveKeys(id, old?.keys ?? NO_KEYS, row?.keys ?? NO_KEYS);
    return true;
  }

  /** Each key lies on a page of its own, so only those that change are touched. */
  private moveKeys(id: string, before: string, after: string): void {
    if (before === after) return;
    const { database, name } = this;
    this.keys ??= {
      insert: database.prepare(`INSERT OR IGNORE INTO "${name}_keys" VALUES (?, ?)`),
      delete: database.prepare(`DELETE FROM "${name}_keys" WHERE key = ? AND id = ?`),
    };
    const stale = new Set(JSON.parse(before) as string[]);
    for (const key of JSON.parse(after) as string[])
      if (!stale.delete(key)) this.keys.insert.run(key, id);
    for (const key of stale) this.keys.delete.run(key, id);
  }
}
