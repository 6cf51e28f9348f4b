import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that outlives any component, and redraws those that `use` it. */
export interface Signal<Value> {
  get: () => Value;
  set: (value: Value) => void;
  use: () => Value;
}

export function createSignal<Value>(value: Value): Signal<Value> {
  const listeners = new Set<(value: Value) => void>();
  return {
    get: () => value,
    set(next) {
      value = next;
      for (const listener of listeners) listener(next);
    },
    use() {
      const [, redraw] = useState(value);
      useLayoutEffect(() => {
        listeners.add(redraw);
        return () => listeners.delete(redraw);
      }, []);
      return value;
    },
  };
}
