import { availableParallelism, cpus, totalmem } from 'node:os';

/** A number is rounded, and an absent cell is left blank. */
export type Row = Record<string, string | number | undefined>;

export function machine(): string {
  const processor = cpus()[0]?.model.trim() ?? 'an unknown processor';
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${availableParallelism()} cores of ${processor}, ${memory}, Node ${process.versions.node}`;
}

export function printJson(value: object): void {
  const round = (_key: string, item: unknown): unknown =>
    typeof item === 'number' ? rounded(item) : item;
  console.log(JSON.stringify(value, round, 2));
}

/** Text is aligned left and numbers right. A column with nothing in it is left out. */
export function printTable(title: string, rows: readonly Row[]): void {
  const names = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const columns = names.flatMap((name) => {
    const values = rows.map((row) => row[name]);
    if (values.every((value) => value === undefined)) return [];
    const cells = [
      name,
      ...values.map((value) =>
        typeof value === 'number' ? String(rounded(value)) : (value ?? ''),
      ),
    ];
    const width = Math.max(...cells.map(({ length }) => length));
    const isText = values.some((value) => typeof value === 'string');
    return [cells.map((cell) => (isText ? cell.padEnd(width) : cell.padStart(width)))];
  });
  if (columns.length === 0) return;
  console.log(`\n${title}\n`);
  for (let i = 0; i <= rows.length; i++)
    console.log(
      columns
        .map((cells) => cells[i])
        .join('   ')
        .trimEnd(),
    );
}

/** Absent if either is, or if there is nothing to divide by. */
export function ratio(value?: number, base?: number): number | undefined {
  return value && base ? value / base : undefined;
}

function rounded(value: number): number {
  return Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3));
}
