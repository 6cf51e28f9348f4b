import { quote, Refusal } from '#documents';
import { Tally } from '../tally.js';
import { placeIn } from '../text.js';
import { DECIMAL_KEY, toNumber } from './decimal.js';

/** Names that would mean something to JavaScript or to us, and mean nothing in FHIR. */
const RESERVED = new Set([...Object.getOwnPropertyNames(Object.prototype), DECIMAL_KEY]);

const SPACE = /[ \t\r\n]*/y;
const LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
// eslint-disable-next-line no-control-regex
const UNESCAPED = /[^"\\\x00-\x1f]*/y;

const WORDS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/**
 * Parses strict JSON. Unlike `JSON.parse`, it keeps the spelling of decimals, refuses a repeated
 * property rather than drop one of its values, bounds the nesting and the number of values, and
 * says where a fault is. Escapes are left to `JSON.parse`: parsers in JavaScript join a string
 * piece by piece, and so can take thirty times its size in memory.
 */
export function parseJson(text: string, maxDepth: number, tally = new Tally()): unknown {
  return new Parser(text, maxDepth, tally).whole();
}

class Parser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly maxDepth: number,
    private readonly tally: Tally,
  ) {}

  whole(): unknown {
    const value = this.value(0);
    if (this.peek() !== '') throw this.fault('end of file expected');
    return value;
  }

  private value(depth: number): unknown {
    this.tally.addValue();
    const first = this.peek();
    if (first === '"') {
      const text = this.string();
      // It may be parsed in its turn, as a narrative is.
      if (this.tally.addText(text) < text.length) throw this.tally.refusal();
      return text;
    }
    if (first !== '{' && first !== '[') return this.literal();
    if (depth === this.maxDepth)
      throw this.fault(`it nests more than ${this.maxDepth} deep (CARTULARY_MAX_DEPTH)`);
    this.at++;
    return first === '{' ? this.object(depth + 1) : this.array(depth + 1);
  }

  private object(depth: number): Record<string, unknown> {
    const object: Record<string, unknown> = {};
    if (this.takes('}')) return object;
    do {
      if (this.peek() !== '"') throw this.fault('property name expected');
      const { at } = this;
      const name = this.string();
      if (RESERVED.has(name)) throw this.fault(`${quote(name)} is not allowed as a name`, at);
      if (Object.hasOwn(object, name)) throw this.fault(`${quote(name)} is given twice`, at);
      if (!this.takes(':')) throw this.fault('colon expected');
      object[name] = this.value(depth);
    } while (this.takes(','));
    if (!this.takes('}')) throw this.fault('comma or close brace expected');
    return object;
  }

  private array(depth: number): unknown[] {
    const array: unknown[] = [];
    if (this.takes(']')) return array;
    do array.push(this.value(depth));
    while (this.takes(','));
    if (!this.takes(']')) throw this.fault('comma or close bracket expected');
    return array;
  }

  private literal(): unknown {
    const start = this.at;
    if (!this.skip(LITERAL)) throw this.fault('value expected');
    const spelling = this.text.slice(start, this.at);
    return WORDS.has(spelling) ? WORDS.get(spelling) : toNumber(spelling);
  }

  private string(): string {
    const { text } = this;
    const start = this.at++;
    this.skip(UNESCAPED);
    if (text[this.at] === '"') return text.slice(start + 1, this.at++);

    let end = this.at;
    while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
    if (end >= text.length) throw this.fault('unexpected end of string', start);
    this.at = end + 1;
    try {
      return JSON.parse(text.slice(start, this.at)) as string;
    } catch {
      throw this.fault('invalid character or escape in this string', start);
    }
  }

  /** The next character that is not white space, or nothing at the end. */
  private peek(): string {
    if (this.text.charCodeAt(this.at) <= 0x20) this.skip(SPACE);
    return this.text.charAt(this.at);
  }

  private takes(character: string): boolean {
    const isNext = this.peek() === character;
    if (isNext) this.at++;
    return isNext;
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    const isThere = pattern.test(this.text);
    if (isThere) this.at = pattern.lastIndex;
    return isThere;
  }

  private fault(reason: string, at = this.at): Refusal {
    const message = `The JSON cannot be read at ${placeIn(this.text, at)}: ${reason}.`;
    return Refusal.of('invalid', 'structure', message);
  }
}
