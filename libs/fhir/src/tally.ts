import { Refusal } from '#documents';

/** More than fit in the 8 MiB that metadata may take, and several times those of a full set. */
export const MAX_VALUES = 1_000_000;

/** A tag's two ends, or an attribute, or what could be a value in JSON that a string carries. */
const HEAVY = '<>={[,';
/** Each breaks a text into one more piece, as it is parsed or escaped. Base64 has lines of them. */
const LIGHT = '&"\t\n\r\u0085\u2028-]?';

const MARK = new RegExp(`[${(HEAVY + LIGHT).replace(/[-\]]/g, '\\$&')}]`, 'g');

/**
 * Counts the values in a body. What parsing costs, in time and in memory, goes by those and not by
 * bytes: a document's base64 is one value, and as many bytes of `[0,0,0…` are 60 million.
 */
export class Tally {
  values = 0;

  constructor(private readonly limit = MAX_VALUES) {}

  addValue(): void {
    if (++this.values > this.limit) throw this.refusal();
  }

  /** Counts what a text could hold once parsed, and returns how much of it is within the limit. */
  addText(text: string): number {
    MARK.lastIndex = 0;
    while (MARK.test(text)) {
      this.values += HEAVY.includes(text.charAt(MARK.lastIndex - 1)) ? 1 / 2 : 1 / 8;
      if (this.values > this.limit) return MARK.lastIndex - 1;
    }
    return text.length;
  }

  refusal(): Refusal {
    const message = `The body passes the limit of ${this.limit} values, counting those of its narratives: split it, or send its documents raw, to /fhir/Binary.`;
    return Refusal.of('too-large', 'too-costly', message);
  }
}
