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

export function select(collection: Collection, { filter, sort, after, limit }: Query): Sql {
  const order = totalOrder(sort);
  const conditions = [
    filter && condition(collection, filter, leaderOf(collection, filter)),
    after && beyond(collection, order, after),
  ];
  const { text, parameters } = join(
    conditions.filter((part) => part !== undefined),
    'AND',
  );
  const by = order.map(
    ({ field, descending }) => `${sortKey(collection, field)} ${descending ? 'DESC' : 'ASC'}`,
  );
  const outline = collection.outline ? `, facets ->> '$.outline'` : '';
  // With a bare parameter as its limit, SQLite plans the statement again each time that it runs.
  return {
    text: `SELECT id, revision, value, bytes${outline} FROM "${collection.name}" AS row
           WHERE ${text} ORDER BY ${by.join(', ')} LIMIT ? + 0`,
    parameters: [...parameters, limit],
  };
}

export function count(collection: Collection, filter: Filter = where.all()): Sql {
  const { text, parameters } = condition(collection, filter, leaderOf(collection, filter));
  return {
    text: `SELECT count(*) AS total FROM "${collection.name}" AS row WHERE ${text}`,
    parameters,
  };
}

/** A list travels as one JSON parameter, so the statement is the same for lists of any length. */
const LIST = '(SELECT value FROM json_each(?))';

/**
 * The `leader` lists its rows from an index. Any other condition is asked of each of those rows,
 * since SQLite would otherwise list all of its rows too.
 */
function condition(collection: Collection, filter: Filter, leader?: Filter): Sql {
  const asked = keysAsked(collection, filter);
  if (asked) {
    const keys = `SELECT id FROM "${collection.name}_keys" WHERE key IN ${LIST}`;
    return {
      text: filter === leader ? `row.id IN (${keys})` : `EXISTS (${keys} AND id = row.id)`,
      parameters: [JSON.stringify(asked)],
    };
  }
  switch (filter.kind) {
    case 'all':
    case 'any':
      return join(
        filter.of.map((part) => condition(collection, part, leader)),
        filter.kind === 'all' ? 'AND' : 'OR',
      );
    case 'not': {
      const { text, parameters } = condition(collection, filter.of);
      return { text: `NOT (${text})`, parameters };
    }
    case 'id':
      return { text: `row.id IN ${LIST}`, parameters: [JSON.stringify(filter.values)] };
    case 'term':
      return someItem(`terms."${filter.field}"`, {
        text: `item.value IN ${LIST}`,
        parameters: [JSON.stringify(filter.values)],
      });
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
