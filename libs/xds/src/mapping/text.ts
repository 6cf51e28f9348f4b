import { MAX_TEXT } from '../rim/checks.js';
import { values, type Value } from '../rim/objects.js';

/** A text that is too long for XDS is shown as far as it fits, and says that it goes on. */
export function cut(text: string, limit: number): string {
  if (text.length <= limit) return text;
  return `${text.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

export function fromText(text: string | undefined, limit = MAX_TEXT): Value[] {
  return values(text && cut(text, limit));
}
