import type { DestinationStream } from 'pino';

/** How much may wait in memory for a reader that has stalled. */
const MAX_WAITING = 8 * 1024 * 1024;

/**
 * Standard output as a log that never stops the server: what cannot be written is dropped. pino's
 * own destination throws on a full disk, and at exit retries for ever if its reader has gone.
 */
export function standardOutput(): DestinationStream {
  const { stdout } = process;
  let lines = '';
  let isTorn = false;

  // The lines of one turn of the event loop share a write.
  const flush = (): void => {
    const text = lines;
    lines = '';
    if (text === '' || stdout.writableLength > MAX_WAITING) return;
    // A failure may have left half a line, which must not spoil the next.
    stdout.write(isTorn ? `\n${text}` : text);
    isTorn = false;
  };
  stdout.on('error', () => (isTorn = true));
  process.on('exit', flush);

  return {
    write(line) {
      if (lines === '') setImmediate(flush);
      lines += line;
    },
  };
}
