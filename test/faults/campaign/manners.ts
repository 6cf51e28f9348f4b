// How a set is sent. Each manner gives the answer that its client is left with.
import { randomUUID } from 'node:crypto';

const withHeaders = (request, headers) => ({
  ...request,
  headers: { ...request.headers, ...headers },
});
const keyed = (request) => withHeaders(request, { 'idempotency-key': randomUUID() });

export const MANNERS = {
  'repeats with a key': (line, request) => line.insist('/fhir', keyed(request)),

  'asks not to wait': (line, request) =>
    line.insist('/fhir', withHeaders(keyed(request), { prefer: 'respond-async' })),

  async 'repeats without a key'(line, request) {
    const answer = await line.insist('/fhir', request);
    const isDuplicate = answer.body?.issue?.some(({ code }) => code === 'duplicate');
    // A set that an earlier try registered is refused, for its id.
    return answer.tries > 1 && isDuplicate ? { status: 'duplicate' } : answer;
  },

  'tries once': (line, request) => line.once('/fhir', request),

  'hangs up': (line, request, patienceMs) =>
    line.once('/fhir', { ...request, signal: AbortSignal.timeout(patienceMs) }),
};

export const MANNER_WEIGHTS = {
  'repeats with a key': 4,
  'asks not to wait': 2,
  'repeats without a key': 1,
  'tries once': 2,
  'hangs up': 1,
};

/** What an answer lets its client conclude. After any other, the set may be there or not. */
export const FATES = {
  200: 'accepted',
  duplicate: 'accepted',
  400: 'refused',
  202: 'queued',
  504: 'queued',
};
