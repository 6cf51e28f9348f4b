/** A deep copy of what JSON can hold, in a fraction of the time that `structuredClone` takes. */
export function copyOf<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf) as Value;
  const copy = { ...value } as Record<string, unknown>;
  for (const name of Object.keys(copy)) {
    const item = copy[name];
    if (typeof item === 'object') copy[name] = copyOf(item);
  }
  return copy as Value;
}
