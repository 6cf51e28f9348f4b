import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';

export function Progress({
  fraction,
  onStop,
}: {
  fraction: number;
  onStop: () => void;
}): JSX.Element {
  useEffect(() => {
    const warn = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', warn);
    return () => removeEventListener('beforeunload', warn);
  }, []);
  return (
    <>
      <progress aria-label="Upload" value={fraction} />
      <span class="muted">
        {fraction < 1 ? `${Math.floor(fraction * 100)}% sent` : 'Registering…'}
      </span>
      <button type="button" onClick={onStop}>
        Stop
      </button>
    </>
  );
}
