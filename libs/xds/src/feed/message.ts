import { Field } from '../hl7/encoding.js';
import { CHARSETS, type Charset } from './charsets.js';
import { Delimiters } from './delimiters.js';
import { nack } from './nacks.js';

/** What some senders put before MSH: UTF-8's byte order mark, or an empty line. */
const PREAMBLE = /^(\xef\xbb\xbf)?[\r\n]*/;

/**
 * A message of HL7 version 2. It stays in bytes, held as Latin-1 text, until a field is read, so
 * that one which cannot be decoded can still be answered under its own control id.
 */
export class Hl7Message {
  private constructor(
    private readonly segments: readonly string[],
    private readonly delimiters: Delimiters,
  ) {}

  /** Absent if it has no header. */
  static parse(bytes: string): Hl7Message | undefined {
    const segments = bytes.replace(PREAMBLE, '').split(/[\r\n]+/);
    const delimiters = Delimiters.declaredIn(segments[0] ?? '');
    return delimiters && new Hl7Message(segments, delimiters);
  }

  /** Absent if it is not one that can be read. */
  get charset(): Charset | undefined {
    const [first] = Field.repeats(this.header(18));
    return CHARSETS.get(first?.at(1)?.toUpperCase() ?? '');
  }

  /** The 5 of version 2.5.1. Absent for what is no version 2. */
  get minorVersion(): number | undefined {
    const minor = /^2\.(\d)(\.\d)?$/.exec(new Field(this.header(12)).at(1) ?? '')?.[1];
    return minor === undefined ? undefined : Number(minor);
  }

  /** The bytes of a field of MSH, whose first field is the delimiter after its name. */
  header(field: number): string {
    const fields = this.segments[0]?.split(this.delimiters.field, field);
    return this.delimiters.toUsual(fields?.[field - 1] ?? '');
  }

  /** Refuses a message that has bytes outside its character set, wherever they are. */
  checkEncoding(): void {
    this.decoded(this.segments.join('\r'));
  }

  count(name: string): number {
    return this.named(name).length;
  }

  /** Gives the values of each field by its number, in a segment that must be there just once. */
  segment(name: string): (field: number) => Field[] {
    const [only, ...more] = this.named(name);
    if (only === undefined || more.length > 0) throw nack.notOne(name, this.count(name));
    const fields = only.split(this.delimiters.field);
    return (field) => Field.repeats(this.decoded(this.delimiters.toUsual(fields[field] ?? '')));
  }

  private named(name: string): string[] {
    return this.segments.filter((segment) => segment.startsWith(name + this.delimiters.field));
  }

  private decoded(bytes: string): string {
    const { charset } = this;
    if (!charset) throw nack.otherCharset();
    const text = charset.decode(bytes);
    if (text === undefined) throw nack.undecodable();
    return text;
  }
}
