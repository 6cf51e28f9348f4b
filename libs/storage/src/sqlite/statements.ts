import type { Database, Statement } from 'better-sqlite3';

/** Searches come in endless shapes, so the cache is bounded. */
const MAX_STATEMENTS = 500;

/** The reading connection's prepared statements. They give each row as an array. */
export class Statements {
  private readonly prepared = new Map<string, Statement>();
  private readonly lookups = new Map<string, Statement>();

  constructor(private readonly database: Database) {}

  /** Most reads are these, so they are spared the making and hashing of their text. */
  byId(table: string): Statement {
    let statement = this.lookups.get(table);
    if (!statement) {
      statement = this.of(`SELECT id, revision, value, bytes FROM "${table}" WHERE id = ?`);
      this.lookups.set(table, statement);
    }
    return statement;
  }

  of(text: string): Statement {
    let statement = this.prepared.get(text);
    if (!statement) {
      if (this.prepared.size === MAX_STATEMENTS) this.prepared.clear();
      statement = this.database.prepare(text).raw();
      this.prepared.set(text, statement);
    }
    return statement;
  }
}
