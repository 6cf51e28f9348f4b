const MARKS: readonly [mark: string, encoding: string][] = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

/**
 * Text, by its byte-order mark, its charset or its XML declaration, in that order (RFC 7303). What
 * fits neither that nor UTF-8 is most likely from Windows, and a µ must not be lost from a dose.
 */
export function decodeText(
  bytes: Uint8Array,
  contentType = '',
): { text: string; isGuess: boolean } {
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  const declared =
    MARKS.find(([mark]) => head.startsWith(mark))?.[1] ??
    /charset="?([\w-]+)/i.exec(contentType)?.[1] ??
    /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(head)?.[1];
  for (const encoding of new Set([declared ?? 'utf-8', 'utf-8'])) {
    try {
      return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes), isGuess: false };
    } catch {
      // It is not in that encoding, or there is no such encoding.
    }
  }
  return { text: new TextDecoder('windows-1252').decode(bytes), isGuess: true };
}
