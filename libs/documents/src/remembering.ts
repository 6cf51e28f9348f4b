/** The texts come from clients, so neither their number nor their length may fill the memory. */
const MAX_TEXTS = 256;
const MAX_LENGTH = 512;

/** For a pure function of a text that nearly every request repeats. Its results are shared: change none. */
export function remembering<Result>(compute: (text: string) => Result): (text: string) => Result {
  const known = new Map<string, Result>();
  return (text) => {
    if (known.has(text)) return known.get(text) as Result;
    const result = compute(text);
    if (known.size === MAX_TEXTS) known.clear();
    if (text.length <= MAX_LENGTH) known.set(text, result);
    return result;
  };
}
