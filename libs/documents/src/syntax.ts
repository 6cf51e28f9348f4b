// How values are written in requests. Clients load this file alone, so it imports nothing.

/** Keeps a comma, bar or dollar in a search value from being read as syntax. */
export function escapeValue(text: string): string {
  return text.replace(/[\\,|$]/g, '\\$&');
}

/** `text/plain` for `Text/Plain; charset=utf-8`. */
export function essenceOf(mediaType = ''): string {
  return mediaType.replace(/;.*/s, '').trim().toLowerCase();
}
