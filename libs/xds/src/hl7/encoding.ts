// The text of HL7 version 2's fields, with the usual delimiters (HL7 2.5, chapter 2).

/** A value is one line, so whatever would end a line is given as its bytes. */
const ESCAPES = {
  '|': 'F',
  '^': 'S',
  '&': 'T',
  '~': 'R',
  '\\': 'E',
  '\n': 'X0A',
  '\r': 'X0D',
  '\u0085': 'XC285',
  '\u2028': 'XE280A8',
  '\u2029': 'XE280A9',
} as const;
const DELIMITERS = new Map<string, string>(
  Object.entries(ESCAPES).map(([delimiter, letter]) => [letter, delimiter]),
);

/** HL7's way of saying that a value is known to be absent. */
const NULL = '""';

export function escaped(text: string): string {
  return text.replace(
    /[|^&~\\\n\r\u0085\u2028\u2029]/g,
    (mark) => `\\${ESCAPES[mark as keyof typeof ESCAPES]}\\`,
  );
}

/** For words that people read, since few receivers undo the escape of a line break. */
export function onOneLine(text: string): string {
  return text.replace(/[\n\r\u0085\u2028\u2029]+/g, ' ');
}

/** Any other escape, such as one for formatting, stays as it is. */
export function unescaped(text: string): string {
  return text.replace(
    /\\([^\\]*)\\/g,
    (escape, letter: string) => DELIMITERS.get(letter) ?? escape,
  );
}

/** One value of a field. Components and subcomponents are numbered from 1, as HL7 has them. */
export class Field {
  private readonly components: string[][];

  constructor(text: string) {
    this.components = text.split('^').map((component) => component.split('&'));
  }

  static repeats(text: string): Field[] {
    return text === '' ? [] : text.split('~').map((repeat) => new Field(repeat));
  }

  /** Absent if it is blank. */
  at(component: number, subcomponent = 1): string | undefined {
    const text = this.components[component - 1]?.[subcomponent - 1]?.trim();
    return text && text !== NULL ? unescaped(text) : undefined;
  }
}

type Part = string | undefined;

/** A field from its components, by number. A list gives a component's subcomponents. */
export function fieldOf(components: Readonly<Record<number, Part | Part[]>>): string {
  const length = Math.max(...Object.keys(components).map(Number));
  const texts = Array.from({ length }, (_, i) =>
    joined(
      [components[i + 1]].flat().map((part = '') => escaped(part)),
      '&',
    ),
  );
  return joined(texts, '^');
}

/** Delimiters after the last value are left out. */
export function joined(parts: readonly string[], delimiter: string): string {
  return parts.slice(0, parts.findLastIndex((part) => part !== '') + 1).join(delimiter);
}
