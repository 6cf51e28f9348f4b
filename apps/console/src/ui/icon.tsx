import type { JSX } from 'preact';

const PATHS = {
  close: 'M6 6l12 12M18 6L6 18',
  download: 'M12 4v11m-5-5l5 5 5-5M5 20h14',
  file: 'M14 3H6v18h13V8zm0 0v5h5M9 13h7M9 17h5',
  inbox: 'M3 13l3-8h12l3 8v6H3zm0 0h5l1 3h6l1-3h5',
  info: 'M12 3a9 9 0 100 18 9 9 0 000-18zm0 8v5m0-8.5v.5',
  link: 'M5 5v8a3 3 0 003 3h11m-4-4l4 4-4 4',
  search: 'M11 4a7 7 0 100 14 7 7 0 000-14zm5 12l5 5',
  upload: 'M12 16V5m-5 5l5-5 5 5M5 20h14',
  warning: 'M12 4l9 16H3zm0 6v4m0 2.5v.5',
};

export function Icon({ name }: { name: keyof typeof PATHS }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
