import { Parser } from 'tar';

/** A tar in the order of its bytes: a file's start, then its content, and at last its end or a fault. */
export type Piece =
  | { kind: 'file'; path: string; size: number }
  | { kind: 'bytes'; bytes: Buffer }
  | { kind: 'end' }
  | { kind: 'fault'; error: Error };

/**
 * Parses a tar, gzipped or not, reading no further ahead than one chunk. The pieces simply stop if
 * the input is cut short.
 */
export async function* piecesOf(input: AsyncIterable<Buffer>): AsyncGenerator<Piece, undefined> {
  const pieces: Piece[] = [];
  const parser = new Parser({
    strict: true,
    zstd: false,
    // A blank scan may well shrink a thousandfold, and none of it is kept in memory.
    maxDecompressionRatio: Infinity,
    onReadEntry(entry) {
      pieces.push({ kind: 'file', path: entry.path, size: entry.size });
      entry.on('data', (bytes) => pieces.push({ kind: 'bytes', bytes }));
    },
  });
  parser.on('eof', () => pieces.push({ kind: 'end' }));
  parser.on('error', (error: Error) => pieces.push({ kind: 'fault', error }));

  for await (const chunk of input) {
    parser.write(chunk);
    yield* pieces.splice(0);
  }
}
