import type { ComponentChildren, JSX } from 'preact';
import { useCallback, useEffect, useMemo, useState } from 'preact/hooks';
import { isTransient } from '#client';
import { Failure } from './notice.js';

export interface Load<Value> {
  value?: Value;
  error?: unknown;
  isBusy: boolean;
  /** Loads it again. The value stays on show meanwhile. */
  reload: () => void;
}

/** What `fetch` gives for these inputs. An answer for earlier inputs is never shown. */
export function useLoad<Value>(
  fetch: (signal: AbortSignal) => Promise<Value>,
  inputs: readonly unknown[],
): Load<Value> {
  const question = useMemo(() => ({}), inputs);
  const [round, setRound] = useState(0);
  const [answer, setAnswer] = useState<{
    question?: object;
    round?: number;
    value?: Value;
    error?: unknown;
  }>({});

  useEffect(() => {
    const ending = new AbortController();
    const { signal } = ending;
    fetch(signal).then(
      (value) => signal.aborted || setAnswer({ question, round, value }),
      (error: unknown) =>
        signal.aborted ||
        setAnswer((last) => {
          // Through an outage, what was on show stays there, under the error.
          const value = last.question === question && isTransient(error) ? last.value : undefined;
          return { question, round, value, error };
        }),
    );
    return () => ending.abort();
  }, [question, round]);

  const reload = useCallback(() => setRound((count) => count + 1), []);
  if (answer.question !== question) return { isBusy: true, reload };
  return { value: answer.value, error: answer.error, isBusy: answer.round !== round, reload };
}

/** A tab may be left open for hours, while what it shows is replaced or withdrawn. */
export function useReloadOnReturn({ reload }: Load<unknown>): void {
  useEffect(() => {
    const ending = new AbortController();
    const look = (): void => {
      if (!document.hidden) reload();
    };
    for (const type of ['focus', 'visibilitychange'])
      addEventListener(type, look, { signal: ending.signal });
    return () => ending.abort();
  }, []);
}

export function Loading<Value>({
  of: { value, error, reload },
  children,
}: {
  of: Load<Value>;
  children: (value: Value) => ComponentChildren;
}): JSX.Element {
  if (error || value !== undefined) {
    return (
      <>
        <Failure error={error} onRetry={reload} />
        {value !== undefined && children(value)}
      </>
    );
  }
  return (
    <p class="loading" role="status">
      Loading…
    </p>
  );
}
