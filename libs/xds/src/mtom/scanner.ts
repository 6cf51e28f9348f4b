import { malformed } from '../soap/fault.js';

/** Reads a stream up to one marker after another, and holds no more than one chunk of it. */
export class Scanner {
  private pending: Buffer = Buffer.alloc(0);

  constructor(private readonly source: AsyncIterator<Buffer>) {}

  /** The bytes before the next `marker`, which is passed over. */
  async *until(marker: Buffer): AsyncGenerator<Buffer> {
    for (;;) {
      const found = this.pending.indexOf(marker);
      // What is kept back may be the marker's beginning.
      const end = found >= 0 ? found : Math.max(this.pending.length - marker.length + 1, 0);
      const passed = this.pending.subarray(0, end);
      this.pending = this.pending.subarray(found >= 0 ? end + marker.length : end);
      if (passed.length > 0) yield passed;
      if (found >= 0) return;
      await this.fill();
    }
  }

  /** Passes over `expected` if that comes next. */
  async takes(expected: Buffer): Promise<boolean> {
    while (this.pending.length < expected.length) await this.fill();
    const isNext = expected.equals(this.pending.subarray(0, expected.length));
    if (isNext) this.pending = this.pending.subarray(expected.length);
    return isNext;
  }

  /** All that is left. */
  async *rest(): AsyncGenerator<Buffer> {
    yield this.pending;
    for (let next = await this.source.next(); !next.done; next = await this.source.next())
      yield next.value;
  }

  private async fill(): Promise<void> {
    const next = await this.source.next();
    if (next.done)
      throw malformed(
        'The MIME body ends before its closing boundary: it was cut short, or its boundary is not the one in the Content-Type.',
      );
    this.pending = Buffer.concat([this.pending, next.value]);
  }
}
