import parseRange from 'range-parser';
import { header, type Request } from '#platform';
import type { ByteRange } from '#storage';

/** The one range that the client wants, or none for the whole. A server may ignore any other kind. */
export function wantedRange(
  request: Request,
  size: number,
  etag: string,
): ByteRange | 'unsatisfiable' | undefined {
  const range = header(request, 'range');
  // The bytes never change, so only another document's tag can fail If-Range.
  const isOtherDocument =
    /^(W\/)?"/.test(header(request, 'if-range') ?? '') && header(request, 'if-range') !== etag;
  if (!range || !/^bytes=[\d\s,-]+$/.test(range) || isOtherDocument) return undefined;

  // A suffix longer than the document means all of it.
  const suffix = /^bytes=-(\d+)$/.exec(range)?.[1];
  const ranges = parseRange(size, Number(suffix) > size ? 'bytes=0-' : range, { combine: true });
  if (ranges === -1) return 'unsatisfiable';
  return ranges === -2 || ranges.length > 1 ? undefined : ranges[0];
}
