import { useRef, useState } from 'preact/hooks';

export interface Action {
  isBusy: boolean;
  error?: unknown;
  /** Does nothing while an earlier one is under way, so that a double click acts once. */
  run: (work: () => Promise<unknown>) => void;
}

export function useAction(): Action {
  const isRunning = useRef(false);
  const [state, setState] = useState<Omit<Action, 'run'>>({ isBusy: false });
  const end = (error?: unknown): void => {
    isRunning.current = false;
    setState({ isBusy: false, error });
  };
  const run: Action['run'] = (work) => {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true });
    work().then(() => end(), end);
  };
  return { ...state, run };
}
