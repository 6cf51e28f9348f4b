import { MIMEType } from 'node:util';
import type { FastifyRequest } from 'fastify';
import { remembering } from '#documents';

export type Request = FastifyRequest;

export function header(request: Request, name: string): string | undefined {
  const value = request.headers[name];
  return Array.isArray(value) ? value.join(', ') : value;
}

/** Unlike Fastify's parsed query, this keeps the order of parameters and their repeats. */
export function queryOf(request: Request): URLSearchParams {
  return new URLSearchParams(queryTextOf(request));
}

export function queryTextOf({ url }: Request): string {
  return url.includes('?') ? url.slice(url.indexOf('?') + 1) : '';
}

export function charsetOf(request: Request): string | undefined {
  return contentType(request)?.params.get('charset') ?? undefined;
}

export function contentType(request: Request): MIMEType | undefined {
  const text = header(request, 'content-type');
  return text ? mediaType(text) : undefined;
}

const mediaType = remembering((text): MIMEType | undefined => {
  try {
    return new MIMEType(text);
  } catch {
    return undefined;
  }
});

/** The value of one preference in `Prefer` (RFC 7240). It is empty for one that takes no value. */
export function preference(request: Request, name: string): string | undefined {
  for (const item of header(request, 'prefer')?.split(/[,;]/) ?? []) {
    const [key = '', value = ''] = item.split('=').map((part) => part.trim().replaceAll('"', ''));
    if (key.toLowerCase() === name) return value;
  }
  return undefined;
}
