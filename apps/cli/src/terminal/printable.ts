/** Controls, line separators, and the marks that reverse the direction of what follows them. */
const STEERING = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/**
 * A sender's text must not steer the reader's terminal, or pass for a line of a list. The escapes are
 * JSON's, so a line of JSON keeps its meaning.
 */
export function printable(text: string): string {
  return text.replace(STEERING, (code) => `\\u${code.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Likewise for a whole text, which keeps its lines and tabs. */
export function printableText(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\n\t]+/g, printable);
}
