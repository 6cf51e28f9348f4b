// Addresses live in the fragment, so that neither the server nor a proxy's log sees a patient in one.
import { useEffect, useState } from 'preact/hooks';

export type Place = '' | 'patient' | 'set' | 'document' | 'submit' | 'deliveries' | 'subscriptions';

export type Parameters = Partial<Record<string, string>>;

export interface Route {
  place: string;
  parameters: Parameters;
  hash: string;
}

export function href(place: Place, parameters: Parameters = {}): string {
  const given = Object.entries(parameters).filter(([, value]) => value) as [string, string][];
  const query = new URLSearchParams(given).toString().replaceAll('%2F', '/');
  return `#/${place}${query && `?${query}`}`;
}

export function go(place: Place, parameters?: Parameters): void {
  location.hash = href(place, parameters);
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  const [, place = '', query] = /^#\/([^?]*)\??(.*)/.exec(hash) ?? [];
  return { place, parameters: Object.fromEntries(new URLSearchParams(query)), hash };
}
