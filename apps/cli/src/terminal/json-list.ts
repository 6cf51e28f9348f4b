import { write } from './output.js';
import { printable } from './printable.js';

/** Prints an array item by item. One that is cut short is not valid JSON, so no script trusts it. */
export class JsonList {
  private isEmpty = true;

  add(item: object): Promise<void> {
    const before = this.isEmpty ? '[' : ',';
    this.isEmpty = false;
    return write(`${before}\n${printable(JSON.stringify(item))}`);
  }

  end(): Promise<void> {
    return write(this.isEmpty ? '[]\n' : '\n]\n');
  }
}
