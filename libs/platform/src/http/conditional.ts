import { header, type Request } from './request.js';

/** Whether the client already has this representation (RFC 9110, 13.1.2 and 13.1.3). */
export function isCached(request: Request, etag: string, lastUpdated = ''): boolean {
  const tags = header(request, 'if-none-match')?.split(',');
  const opaque = (tag: string): string => tag.trim().replace(/^W\//, '');
  if (tags) return tags.some((tag) => tag.trim() === '*' || opaque(tag) === opaque(etag));

  // HTTP's dates stop at the second.
  const changed = Math.floor(Date.parse(lastUpdated) / 1000) * 1000;
  return changed <= Date.parse(header(request, 'if-modified-since') ?? '');
}
