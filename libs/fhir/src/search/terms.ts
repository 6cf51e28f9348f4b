// How a value is spelt in the index. Writing a record and parsing a search must agree on this.
import { createHash } from 'node:crypto';

/** The field that lists the fields in which a record has a value. */
export const PRESENT = '_present';

/** A token as searched for. An absent part matches any, and an empty system matches none. */
export interface Token {
  system?: string;
  code?: string;
}

/** No system can be a space, so that stands for "any system". */
export function tokenTerm({ system = ' ', code = '' }: Token): string {
  return `${system.includes('|') ? system.replaceAll('|', '%7C') : system}|${code}`;
}

/** For `:of-type`. No token's term begins with a bar and a line feed. */
export function typedTerm(...parts: (string | undefined)[]): string {
  return `|\n${exactTerm(JSON.stringify(parts))}`;
}

export function pairTerm(first: string, second: string): string {
  return JSON.stringify([first, second]);
}

/** For `:exact`, which asks only whether two strings are equal. */
export function exactTerm(text: string): string {
  const normal = text.normalize('NFC');
  return normal.length > 100 ? `\n${createHash('sha256').update(normal).digest('base64')}` : normal;
}

/** The field beside a parameter's own that a modifier asks about. */
export function besideField(field: string, modifier: 'identifier' | 'text' | 'exact'): string {
  return `${field}-${modifier}`;
}

/** What the fields of the resources of one type that a reference parameter finds contained begin with. */
export function containedPrefix(field: string, type: string): string {
  return `${field}-${type}-`;
}

/** Among what is present: a reference that shows its target to be of this type, or shows no type. */
export function targetTerm(field: string, type = ''): string {
  return `${field}:${type}`;
}
