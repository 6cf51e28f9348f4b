import { where, type Bounds, type Filter, type Sort } from '#documents';
import { keysAsked, leaderOf } from '../encoding.js';
import { totalOrder } from '../paging.js';
import type { Collection, Cursor, Query } from '../store.js';

/** Only names from our own code enter the text. Users' values are always parameters. */
export interface Sql {
  text: string;
  parameters: (string | number)[];
}

export function schema(collection: Collection): string {
  const { name, keys = [], orders = [] } = collection;
  return [
    // The bytes come last, so that reading the other columns never walks their pages.
    `CREATE TABLE IF NOT EXISTS "${name}" (id TEXT NOT NULL PRIMARY KEY, revision INTEGER NOT NULL,
       facets BLOB NOT NULL, keys TEXT NOT NULL, value TEXT NOT NULL, bytes BLOB) STRICT`,
    keys.length > 0 &&
      `CREATE TABLE IF NOT EXISTS "${name}_keys" (key TEXT NOT NULL, id TEXT NOT NULL,
         PRIMARY KEY (key, id)) STRICT, WITHOUT ROWID`,
    ...orders.map(
      (field) =>
        `CREATE INDEX IF NOT EXISTS "${name}_by_${field}" ON "${name}" (${sortKey(collection, field)}, id)`,
    ),
  ]
    .filter(Boolean)
    .join(';');
}

/** A patient has a key for each of their names. */
const MAX_MERGED_KEYS = 8;

export function select(collection: Collection, { filter, sort, after, limit }: Query): Sql {
  const order = totalOrder(sort);
  const leader = leaderOf(collection, filter);
  const merged = leader && mergedKeys(collection, leader, order, after);
  const conditions = [
    filter && condition(collection, filter, leader, merged !== undefined),
    after && !merged ? beyond(collection, order, after) : undefined,
  ];
  const { text, parameters } = join(
    conditions.filter((part) => part !== undefined),
    'AND',
  );
  const by = order.map(
    ({ field, descending }) =>
      `${merged ? 'led' : sortKey(collection, field)} ${descending ? 'DESC' : 'ASC'}`,
  );
  const rows = `"${collection.name}" AS row`;
  const from = merged ? `(${merged.text}) CROSS JOIN ${rows} ON row.id = led` : rows;
  const outline = collection.outline ? `, facets ->> '$.outline'` : '';
  // With a bare parameter as its limit, SQLite plans the statement again each time that it runs.
  return {
    text: `SELECT id, revision, value, bytes${outline} FROM ${from}
           WHERE ${text} ORDER BY ${by.join(', ')} LIMIT ? + 0`,
    parameters: [...(merged?.parameters ?? []), ...parameters, limit],
  };
}

/**
 * The ids under a few keys, in order from the cursor on, so that a page reads no more of the index
 * than it shows. Without a limit, SQLite would drop that order, and then list and sort them all.
 */
function mergedKeys(
  collection: Collection,
  leader: Filter,
  order: Sort[],
  after?: Cursor,
): Sql | undefined {
  const keys = keysAsked(collection, leader) ?? [];
  const [{ field, descending }] = order as [Sort];
  if (field !== 'id' || keys.length === 0 || keys.length > MAX_MERGED_KEYS) return undefined;
  const rest = after ? ` AND id ${descending ? '<' : '>'} ?` : '';
  const one = `SELECT id AS led FROM "${collection.name}_keys" WHERE key = ?${rest}`;
  return {
    text: `${keys.map(() => one).join(' UNION ')} ORDER BY 1 ${descending ? 'DESC' : 'ASC'} LIMIT -1`,
    parameters: keys.flatMap((key) => (after ? [key, after[0] ?? ''] : [key])),
  };
}

export function count(collection: Collection, filter: Filter = where.all()): Sql {
  const { text, parameters } = condition(collection, filter, leaderOf(collection, filter));
  return {
    text: `SELECT count(*) AS total FROM "${collection.name}" AS row WHERE ${text}`,
    parameters,
  };
}

/**
 * SQLite compares with one or two values directly, and for more builds a table, which costs more than
 * many a search. Those travel as one JSON parameter, so that lists of any length share a statement.
 */
function among(column: string, values: readonly string[]): Sql {
  return values.length === 1 || values.length === 2
    ? { text: `${column} IN (${values.length === 1 ? '?' : '?, ?'})`, parameters: [...values] }
    : {
        text: `${column} IN (SELECT value FROM json_each(?))`,
        parameters: [JSON.stringify(values)],
      };
}

/**
 * The `leader` lists its rows from an index. Any other condition is asked of each of those rows,
 * since SQLite would otherwise list all of its rows too. It `isMet` if the rows come by it already.
 */
function condition(collection: Collection, filter: Filter, leader?: Filter, isMet = false): Sql {
  if (filter === leader && isMet) return { text: 'TRUE', parameters: [] };
  const asked = keysAsked(collection, filter);
  if (asked) {
    const { text, parameters } = among('key', asked);
    const keys = `SELECT id FROM "${collection.name}_keys" WHERE ${text}`;
    return {
      text: filter === leader ? `row.id IN (${keys})` : `EXISTS (${keys} AND id = row.id)`,
      parameters,
    };
  }
  switch (filter.kind) {
    case 'all':
    case 'any':
      return join(
        filter.of.map((part) => condition(collection, part, leader, isMet)),
        filter.kind === 'all' ? 'AND' : 'OR',
      );
    case 'not': {
      const { text, parameters } = condition(collection, filter.of);
      return { text: `NOT (${text})`, parameters };
    }
    case 'id':
      return among('row.id', filter.values);
    case 'term':
      return someItem(`terms."${filter.field}"`, among('item.value', filter.values));
    case 'text':
      return someItem(`terms."${filter.field}"`, {
        text: `instr(item.value, ?) ${filter.anywhere ? '> 0' : '= 1'}`,
        parameters: [filter.text],
      });
    case 'span': {
      const bounds = [...within('start', filter.start), ...within('end', filter.end)];
      return someItem(`spans."${filter.field}"`, join(bounds, 'AND'));
    }
  }
}

function someItem(path: string, { text, parameters }: Sql): Sql {
  return {
    text: `EXISTS (SELECT 1 FROM json_each(row.facets, '$.${path}') AS item WHERE ${text})`,
    parameters,
  };
}

function within(edge: 'start' | 'end', { min, max }: Bounds = {}): Sql[] {
  const compare = (operator: string, bound?: number): Sql[] =>
    bound === undefined
      ? []
      : [{ text: `item.value ->> '${edge}' ${operator} ?`, parameters: [bound] }];
  return [...compare('>=', min), ...compare('<=', max)];
}

/** Rows that tie with the cursor on the first keys, and lie beyond it on the next. */
function beyond(collection: Collection, order: Sort[], cursor: Cursor): Sql {
  const alternatives = order.map(({ field, descending }, i): Sql => {
    const ties = order.slice(0, i).map((earlier) => `${sortKey(collection, earlier.field)} = ?`);
    const step = `${sortKey(collection, field)} ${descending ? '<' : '>'} ?`;
    return { text: [...ties, step].join(' AND '), parameters: cursor.slice(0, i + 1) };
  });
  return join(alternatives, 'OR');
}

function sortKey({ orders }: Collection, field: string): string {
  if (field === 'id') return 'id';
  const key = `(facets ->> '$.order."${field}"')`;
  return orders?.includes(field) ? key : `coalesce(${key}, '')`;
}

function join(parts: Sql[], operator: 'AND' | 'OR'): Sql {
  if (parts.length === 0) return { text: operator === 'AND' ? 'TRUE' : 'FALSE', parameters: [] };
  return {
    text: parts.map(({ text }) => `(${text})`).join(` ${operator} `),
    parameters: parts.flatMap(({ parameters }) => parameters),
  };
}
