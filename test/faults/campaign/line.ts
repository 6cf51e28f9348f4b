import { setTimeout as sleep } from 'node:timers/promises';

/** No answer, the proxy's word for none, an outage, and no verdict yet. */
const WORTH_REPEATING = ['none', 502, 503, 504];
/** Longer than the server ever takes to say that it cannot answer. */
const PATIENCE_MS = 120_000;
export const RETRY_MS = 400;

/** The clients' way to the exchange, which keeps count of how it answers. */
export class Line {
  /** How often each status came, or `none`, or `hung`. */
  answers = {};
  /** The words of each 503. */
  excuses = new Set();
  closing = new AbortController();

  constructor(url) {
    this.url = url;
  }

  /** One try, which never rejects. Its `status` is `none` unless the whole answer came. */
  async once(path, { signal, ...init } = {}) {
    const patience = AbortSignal.timeout(PATIENCE_MS);
    const answer = await fetch(new URL(path, this.url), {
      ...init,
      duplex: 'half',
      signal: AbortSignal.any([patience, this.closing.signal, signal ?? []].flat()),
    })
      .then(read)
      .catch(() => ({ status: patience.aborted ? 'hung' : 'none' }));
    this.answers[answer.status] = (this.answers[answer.status] ?? 0) + 1;
    if (answer.status === 503) this.excuses.add(String(answer.bytes));
    return answer;
  }

  /** Tries until there is a verdict. */
  async insist(path, init) {
    for (let tries = 1; ; tries++) {
      const answer = await this.once(path, init);
      if (!WORTH_REPEATING.includes(answer.status)) return { ...answer, tries };
      await sleep(RETRY_MS * Math.min(tries, 3), undefined, { signal: this.closing.signal });
    }
  }
}

async function read(response) {
  const { status, headers } = response;
  const bytes = Buffer.from(await response.arrayBuffer());
  const isJson = headers.get('content-type')?.includes('json') && bytes.length > 0;
  return { status, headers, bytes, body: isJson ? JSON.parse(bytes) : undefined };
}

export function post(body, type, headers = {}) {
  return { method: 'POST', body, headers: { 'content-type': type, ...headers } };
}
