import { useEffect, useRef, useState } from 'preact/hooks';
import { labelsOf } from './lookup.js';
import { unregistered } from './person.js';

export type LabelOf = (name: string) => string;

/** Puts names to the parties in a list. Each is asked for once, and goes by its id until then. */
export function useLabels(names: readonly (string | null | undefined)[]): LabelOf {
  const asked = useRef(new Set<string>());
  const [labels, setLabels] = useState(new Map<string, string>());
  useEffect(() => {
    const wanted = [...new Set(names)].filter(
      (name): name is string => typeof name === 'string' && !asked.current.has(name),
    );
    if (wanted.length === 0) return;
    for (const name of wanted) asked.current.add(name);
    labelsOf(wanted).then(
      (found) => setLabels((known) => new Map([...known, ...found])),
      () => wanted.forEach((name) => asked.current.delete(name)),
    );
  }, [names.join(' ')]);
  return (name) => labels.get(name) ?? unregistered(name).label;
}
