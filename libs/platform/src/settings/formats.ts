// How settings are written. Each reader gives `undefined` for text that is not in its form.
import { isIP } from 'node:net';

const MILLISECONDS: Readonly<Record<string, number>> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};
const BYTES: Readonly<Record<string, number>> = {
  '': 1,
  B: 1,
  KiB: 2 ** 10,
  MiB: 2 ** 20,
  GiB: 2 ** 30,
};

function scaled(text: string, units: Readonly<Record<string, number>>): number | undefined {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-zA-Z]{0,3})$/.exec(text) ?? [];
  const factor = units[unit];
  return number && factor ? Math.round(Number(number) * factor) : undefined;
}

export const readDuration = (text: string): number | undefined => scaled(text, MILLISECONDS);

export const readSize = (text: string): number | undefined => scaled(text, BYTES);

export const readInteger = (text: string): number | undefined =>
  /^\d+$/.test(text) ? Number(text) : undefined;

export const readList = (text: string): string[] => text.split(',').map((item) => item.trim());

export function readSwitch(text: string): boolean | undefined {
  if (/^(true|1)$/i.test(text)) return true;
  return /^(false|0)$/i.test(text) ? false : undefined;
}

/** An address with nothing after its path, and no slash at its end. */
export function readBaseUrl(text: string): string | undefined {
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;
  return url.href === url.origin + url.pathname ? url.href.replace(/\/+$/, '') : undefined;
}

/** It is kept as it was written, since an issuer is compared letter for letter. */
export function readHttpUrl(text: string): string | undefined {
  return /^https?:$/.test(URL.parse(text)?.protocol ?? '') ? text : undefined;
}

export interface Rate {
  requests: number;
  periodMs: number;
}

/** As in `100/s` or `5000/10m`. */
export function readRate(text: string): Rate | 'off' | undefined {
  if (text === 'off') return text;
  const [, requests, length, unit = ''] =
    /^([1-9]\d{0,8})\/([1-9]\d{0,3})?([smh])$/.exec(text) ?? [];
  const periodMs = readDuration(`${length ?? 1}${unit}`);
  const isFit = requests && periodMs && periodMs <= 86_400_000;
  return isFit ? { requests: Number(requests), periodMs } : undefined;
}

/** An origin as a browser sends it, or `*`. */
export function readOrigin(text: string): string | undefined {
  if (text === '*') return text;
  const origin = readBaseUrl(text);
  return origin === URL.parse(text)?.origin ? origin : undefined;
}

/** An address, or a CIDR range. */
export function isAddressOrRange(text: unknown): boolean {
  return isHostOrRange(text) && isIP(String(text).replace(/\/[1-9]\d*$/, '')) !== 0;
}

export function readSmtpUrl(text: string): string | undefined {
  const url = URL.parse(text);
  const isServer = url && /^smtps?:$/.test(url.protocol) && url.hostname !== '';
  // An unescaped password would otherwise pass for a host, followed by a path or a fragment.
  return isServer && /^\/?$/.test(url.pathname + url.hash) ? text : undefined;
}

/** A host name, an address, or a CIDR range. */
export function isHostOrRange(text: unknown): boolean {
  if (typeof text !== 'string') return false;
  const [address = '', bits, ...rest] = text.split('/');
  const family = isIP(address);
  if (bits === undefined) return family !== 0 || /^[a-z\d]([\w.-]*[a-z\d])?$/i.test(address);
  return (
    family !== 0 &&
    rest.length === 0 &&
    /^\d+$/.test(bits) &&
    Number(bits) <= (family === 4 ? 32 : 128)
  );
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}
