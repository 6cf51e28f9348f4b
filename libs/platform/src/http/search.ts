import { Refusal, type Release } from '#documents';
import { decodeQuery } from '#fhir';
import { bodyAsText, readBody, requireMediaType } from './body.js';
import { answerFormat, answerRelease } from './negotiation.js';
import { charsetOf, preference, queryTextOf, type Request } from './request.js';

export interface SearchRequest {
  query: URLSearchParams;
  lenient: boolean;
  release: Release;
}

/** The `next` link repeats the parameters, and must fit in the 16 KiB that Node allows a header. */
const FORM_LIMIT = { bytes: 12 * 1024, name: 'the size of a search form' };

/** A FHIR search's parameters: those in its URL and, if it is a POST, those in its form. */
export async function readSearch(request: Request): Promise<SearchRequest> {
  const lenient = preference(request, 'handling') === 'lenient';
  const inUrl = decodeQuery(queryTextOf(request));
  if (request.method !== 'POST') return { query: inUrl, lenient, release: answerRelease(request) };

  const body = await readBody(request, FORM_LIMIT);
  if (body.length > 0) requireMediaType(request, ['application/x-www-form-urlencoded']);
  const form = decodeQuery(bodyAsText(request, body).replace(/\r?\n$/, ''), charsetOf(request));
  const query = new URLSearchParams([...inUrl, ...form]);
  if (query.toString().length > FORM_LIMIT.bytes) {
    const message = `Once escaped, the search passes the limit of ${FORM_LIMIT.bytes} bytes: split it.`;
    throw Refusal.of('too-large', 'too-long', message);
  }
  // The form may hold a `_format`, which the guard has not seen.
  answerFormat(request, query);
  return { query, lenient, release: answerRelease(request, query) };
}
