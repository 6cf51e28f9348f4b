import type { ComponentChildren, JSX } from 'preact';
import { useCallback, useEffect, useMemo, useState } from 'preact/hooks';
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
      (error: unknown) => signal.aborted || setAnswer({ question, round, error }),
    );
    return () => ending.abort();
  }, [question, round]);

  const reload = useCallback(() => setRound((count) => count + 1), []);
  if (answer.question !== question) return { isBusy: true, reload };
  return { value: answer.value, error: answer.error, isBusy: answer.round !== round, reload };
}

export function Loading<Value>({
  of: { value, error, reload },
  children,
}: {
  of: Load<Value>;
  children: (value: Value) => ComponentChildren;
}): JSX.Element {
  if (error) return <Failure error={error} onRetry={reload} />;
  if (value !== undefined) return <>{children(value)}</>;
  return (
    <p class="loading" role="status">
      Loading…
    </p>
  );
}
