// A message chooses its own delimiters, in MSH-1 and MSH-2 (HL7 2.5, 2.5.4 and 2.7).
import { escaped } from '../hl7/encoding.js';

/** Five marks of punctuation, or six from version 2.7 on, and then the first again. */
const DECLARATION = /^MSH(([!-/:-@[-`{-~])[!-/:-@[-`{-~]{4,5}?)\2/;

/** The letter that escapes each delimiter, in the order in which they are declared. */
const LETTERS = ['F', 'S', 'R', 'E', 'T', 'P'];

const HEXADECIMAL = /^X((?:[\dA-Fa-f]{2})+)$/;

export class Delimiters {
  readonly field: string;
  /** The usual form of each delimiter that parts a field. */
  private readonly usual: ReadonlyMap<string, string>;
  /** An escape sequence, with its content as the first group, or else one character. */
  private readonly tokens: RegExp;

  private constructor(private readonly marks: string) {
    this.field = marks.charAt(0);
    this.usual = new Map([
      [marks.charAt(1), '^'],
      [marks.charAt(2), '~'],
      [marks.charAt(4), '&'],
    ]);
    const escape = `\\${marks.charAt(3)}`;
    this.tokens = new RegExp(`${escape}([A-Z][\\dA-Fa-f]*)${escape}|\\W|_`, 'g');
  }

  /** Absent unless the segment is an MSH whose delimiters can be told apart. */
  static declaredIn(segment: string): Delimiters | undefined {
    const marks = DECLARATION.exec(segment)?.[1] ?? '';
    return marks && new Set(marks).size === marks.length ? new Delimiters(marks) : undefined;
  }

  /** A field as it would be written with the usual delimiters, which is how `Field` reads it. */
  toUsual(field: string): string {
    return field.replace(this.tokens, (token, sequence?: string) =>
      sequence === undefined
        ? (this.usual.get(token) ?? escaped(token))
        : escaped(this.meaningOf(sequence) ?? token),
    );
  }

  private meaningOf(sequence: string): string | undefined {
    const digits = HEXADECIMAL.exec(sequence)?.[1];
    if (digits) return Buffer.from(digits, 'hex').toString('latin1');
    return this.marks[LETTERS.indexOf(sequence)];
  }
}
