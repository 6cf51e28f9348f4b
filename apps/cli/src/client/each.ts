import { JsonList } from '../terminal/json-list.js';
import { print, remark, unlessClosed } from '../terminal/output.js';
import { about, exitCodeFor, explanation, stopsEverything } from './explanation.js';

/** What was done to one thing: for a script, and for a person. */
export interface Done {
  value: object;
  line: string;
}

/** Acts on each of the things that a user named. One that fails is reported, and the rest go on. */
export async function forEach<Item>(
  items: readonly Item[],
  { json, nameOf = String }: { json?: boolean; nameOf?: (item: Item) => string },
  act: (item: Item) => Promise<Done>,
): Promise<void> {
  const list = json ? new JsonList() : undefined;
  for (const [i, item] of items.entries()) {
    try {
      const { value, line } = await act(item);
      await (list ? list.add(value) : print(line)).catch(unlessClosed);
    } catch (error) {
      remark(...about(nameOf(item), explanation(error)));
      process.exitCode = exitCodeFor(error);
      if (!stopsEverything(error)) continue;
      if (i + 1 < items.length)
        remark(
          `Not tried: ${items
            .slice(i + 1)
            .map(nameOf)
            .join(' ')}`,
        );
      break;
    }
  }
  await list?.end();
}
