const LONGEST = 64;

/** What may come before JSON: white space, a byte-order mark, and the zero bytes of UTF-16. */
const PADDING = ' \t\r\n\0\xef\xbb\xbf\xfe\xff';

/**
 * Finds what a JSON object says it is, as its bytes stream past. A writer that sorts names puts
 * `resourceType` after `entry`, which may be too large to hold. Whether it is valid is not judged.
 */
export class JsonOutline {
  resourceType?: string;
  type?: string;
  private isDone = false;
  private depth = 0;
  /** The start of the string that is being read, if one is. */
  private text?: string;
  private isEscaped = false;
  private lastText = '';
  /** The name whose value comes next. */
  private name?: string;

  update(chunk: Buffer): void {
    for (let i = 0; i < chunk.length && !this.isDone; i++) {
      const byte = chunk[i];
      if (!byte) continue;
      if (this.text === undefined) this.between(String.fromCharCode(byte));
      else this.within(this.text, String.fromCharCode(byte));
    }
  }

  private between(character: string): void {
    if (PADDING.includes(character)) return;
    if (character === '"') this.text = '';
    else this.name = character === ':' && this.depth === 1 ? this.lastText : undefined;
    if (character === '{' || (character === '[' && this.depth > 0)) this.depth++;
    if (character === '}' || character === ']') this.depth--;
    this.isDone = this.depth <= 0;
  }

  private within(text: string, character: string): void {
    if (character !== '"' || this.isEscaped) {
      this.isEscaped = character === '\\' && !this.isEscaped;
      if (text.length < LONGEST) this.text = text + character;
      return;
    }
    if (this.name === 'resourceType' || this.name === 'type') this[this.name] = text;
    [this.lastText, this.text] = [text, undefined];
    this.isDone = this.resourceType !== undefined && this.type !== undefined;
  }
}
