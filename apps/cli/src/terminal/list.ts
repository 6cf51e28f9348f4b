import { JsonList } from './json-list.js';
import { print, remark } from './output.js';
import { aligned, cellsOf, type Columns } from './table.js';

export interface ListOptions {
  json?: boolean;
  limit?: number;
}

/** The size of the pages to ask for. One more than the limit shows whether there are more. */
export function pageSize({ limit = Infinity }: ListOptions): number {
  return Math.min(limit + 1, 200);
}

/** Prints items as a table, or as JSON. `none` is said in place of an empty table. */
export async function printList<Item extends object>(
  items: AsyncIterable<Item>,
  columns: Columns<Item>,
  { json, limit, none }: ListOptions & { none: string },
): Promise<void> {
  const list = json ? new JsonList() : undefined;
  const rows: string[][] = [];
  let count = 0;
  for await (const item of items) {
    if (count++ === limit) break;
    if (list) await list.add(item);
    else rows.push(cellsOf(columns, item));
  }

  if (list) await list.end();
  else if (rows.length === 0) remark(none);
  else for (const line of aligned([Object.keys(columns), ...rows])) await print(line);
  if (limit && count > limit) remark(`There are more than these ${limit}: raise --limit.`);
}
