import { visitOf } from '../access/visit.js';
import type { Request } from '../http/request.js';
import { readSearch, type SearchRequest } from '../http/search.js';

/** Reads a search, and has the audit trail show its form's parameters as well as its URL's. */
export async function readAuditedSearch(request: Request): Promise<SearchRequest> {
  const search = await readSearch(request);
  if (request.method === 'POST') {
    const [path = ''] = request.originalUrl.split('?');
    visitOf(request).describe({ request: `POST ${path}?${search.query.toString()}` });
  }
  return search;
}
