import { SaxesParser, type SaxesStartTagNS, type SaxesTagNS } from 'saxes';

export const DECLARATIONS = 'http://www.w3.org/2000/xmlns/';

/**
 * saxes looks for a prefix in each open element in turn, which makes deep XML several times as slow
 * to read as flat. This finds it at once, if it is told of each element as that opens and closes.
 */
export class ScopedParser extends SaxesParser<{ xmlns: true }> {
  /** What each prefix has been bound to by the open elements, innermost last. */
  private readonly bindings = new Map([
    ['', ['']],
    ['xml', ['http://www.w3.org/XML/1998/namespace']],
    ['xmlns', [DECLARATIONS]],
  ]);
  private opening?: SaxesStartTagNS;

  constructor() {
    super({ xmlns: true });
    this.on('opentagstart', (tag) => (this.opening = tag));
  }

  override resolve(prefix: string): string | undefined {
    return this.opening?.ns[prefix] ?? this.bindings.get(prefix)?.at(-1);
  }

  enter({ ns }: SaxesTagNS): void {
    for (const [prefix, namespace] of Object.entries(ns)) {
      if (!this.bindings.get(prefix)?.push(namespace)) this.bindings.set(prefix, [namespace]);
    }
  }

  leave({ ns }: SaxesTagNS): void {
    for (const prefix in ns) this.bindings.get(prefix)?.pop();
  }
}
