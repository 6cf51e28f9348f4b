import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { createSignal } from './signal.js';

const latest = createSignal<{ message: string } | undefined>(undefined);

/** Says briefly that something has been done. */
export function announce(message: string): void {
  latest.set({ message });
}

export function Toasts(): JSX.Element {
  const toast = latest.use();
  useEffect(() => {
    const timer = setTimeout(() => latest.set(undefined), 5000);
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <div class="toasts" role="status">
      {toast && <p>{toast.message}</p>}
    </div>
  );
}
