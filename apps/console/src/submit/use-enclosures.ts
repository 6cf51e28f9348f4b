import { useState } from 'preact/hooks';
import type { DocumentReference } from '#documents';
import { messagesOf } from '../ui/notice.js';
import { enclose, isSameFile, type Enclosure } from './enclosure.js';
import { asVersionOf } from './replacing.js';

export interface Enclosures {
  all: Enclosure[];
  /** Why some of the latest files were not taken. */
  objections: string[];
  isReading: boolean;
  add: (files: File[]) => void;
  object: (...objections: string[]) => void;
  /** With no `changed`, it is taken off the form. */
  change: (key: number, changed?: Enclosure) => void;
}

/** The files on a form. One that `replaces` a document holds just one. */
export function useEnclosures(replaces?: DocumentReference): Enclosures {
  const [{ all, objections }, setState] = useState({
    all: [] as Enclosure[],
    objections: [] as string[],
  });
  const [readings, setReadings] = useState(0);
  const object = (...objections: string[]): void => setState((state) => ({ ...state, objections }));

  const take = (results: PromiseSettledResult<Enclosure>[]): void =>
    setState((state) => {
      const next = { all: [...state.all], objections: [] as string[] };
      for (const result of results) {
        if (result.status === 'rejected') next.objections.push(...messagesOf(result.reason));
        else if (replaces) next.all = [asVersionOf(replaces, result.value)];
        else if (!next.all.some((other) => isSameFile(other, result.value)))
          next.all.push(result.value);
        else
          next.objections.push(
            `“${result.value.file.name}” is the same as a file that is here already.`,
          );
      }
      return next;
    });

  const add = (files: File[]): void => {
    if (replaces && files.length > 1) {
      object('One file replaces one document: choose one.');
      return;
    }
    setReadings((count) => count + 1);
    void Promise.allSettled(files.map(enclose)).then((results) => {
      take(results);
      setReadings((count) => count - 1);
    });
  };
  const change = (key: number, changed?: Enclosure): void =>
    setState((state) => ({
      ...state,
      all: state.all.flatMap((one) => (one.key === key ? (changed ?? []) : one)),
    }));
  return { all, objections, isReading: readings > 0, add, object, change };
}
