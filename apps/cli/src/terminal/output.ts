// Results go to standard output, and remarks on them to standard error.
import { printable } from './printable.js';

const CLEAR_LINE = '\r\u001b[K';

let status = '';

/** Nobody reads standard output any more, as after `| head`. */
export class OutputClosed extends Error {}

/** A failed write is reported to whoever made it. Unheard, it would be thrown with a stack as well. */
export function quietenStreamErrors(): void {
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
}

/** Resolves once the output has taken it, so that a slow reader holds the writer back. */
export function write(content: string | Uint8Array): Promise<void> {
  showStatus('');
  return new Promise((resolve, reject) => {
    process.stdout.write(content, (error?: NodeJS.ErrnoException | null) => {
      if (!error) resolve();
      else
        reject(
          /^(EPIPE|ERR_STREAM_DESTROYED)$/.test(error.code ?? '') ? new OutputClosed() : error,
        );
    });
  });
}

export function print(...lines: string[]): Promise<void> {
  return write(linesOf(lines));
}

export function remark(...lines: string[]): void {
  showStatus('');
  process.stderr.write(linesOf(lines));
}

/** A line that the next overwrites. Only a terminal is shown it. */
export function showStatus(text: string): void {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb' || text === status) return;
  status = text;
  stderr.write(CLEAR_LINE + printable(text).slice(0, (stderr.columns || 80) - 1));
}

/** For a `catch` around the report of work that must go on, whether or not anybody reads of it. */
export function unlessClosed(error: unknown): void {
  if (!(error instanceof OutputClosed)) throw error;
}

function linesOf(lines: string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join('');
}
