const MARKS: readonly [mark: string, encoding: string][] = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

/**
 * Text, by its byte-order mark, its charset or its XML declaration, in that order (RFC 7303). With
 * none, what is not UTF-8 is most likely from Windows, where a µ must not be lost from a dose.
 */
export function decodeText(bytes: Uint8Array, contentType: string): string {
  const head = String.fromCharCode(...bytes.subarray(0, 200));
  const declared =
    MARKS.find(([mark]) => head.startsWith(mark))?.[1] ??
    /charset="?([\w-]+)/i.exec(contentType)?.[1] ??
    /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(head)?.[1];
  try {
    return new TextDecoder(declared, { fatal: declared === undefined }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
