import { printable } from './printable.js';

/** Each column's cell, by its heading. Free text, whose width is anybody's guess, goes last. */
export type Columns<Item> = Record<string, (item: Item) => string | null | undefined>;

export function cellsOf<Item>(columns: Columns<Item>, item: Item): string[] {
  return Object.values(columns).map((cell) => printable(cell(item) ?? '') || '-');
}

/** Lines up rows. Nothing is cut, since half an id or half a title could pass for another. */
export function aligned(rows: readonly string[][]): string[] {
  const widths: number[] = [];
  for (const row of rows)
    row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** An instant in the reader's own zone, to the minute or the second. A bare date stays as it is. */
export function localTime(time: string | undefined, { seconds = false } = {}): string | undefined {
  const instant = new Date(time ?? '');
  if (!time?.includes('T') || Number.isNaN(instant.getTime())) return time;
  const shifted = new Date(instant.getTime() - instant.getTimezoneOffset() * 60_000);
  return shifted
    .toISOString()
    .slice(0, seconds ? 19 : 16)
    .replace('T', ' ');
}
