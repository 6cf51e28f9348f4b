import type { Resource } from '#documents';
import { isAbsolute, relativeTo } from '#documents/references';
import { Refused, Unreachable } from './failures.js';
import type { Bundle, Found, Listed, Signpost } from './shapes.js';

export const FHIR_JSON = 'application/fhir+json';

/** A parameter that is undefined or empty is left out, and one that is a list is repeated. */
export type Query = Record<string, string | number | readonly string[] | undefined>;

export interface Call extends Omit<RequestInit, 'headers'> {
  headers?: Record<string, string>;
  query?: Query;
  /** A body, to be sent as JSON. */
  json?: unknown;
}

/** A Cartulary server, through its public routes. It runs in Node and in a browser. */
export class Exchange {
  readonly url: string;
  private ownAddress?: string;

  constructor(
    url: string,
    private readonly token: () => string | undefined = () => undefined,
  ) {
    this.url = url.replace(/\/+$/, '');
  }

  get authorization(): Record<string, string> {
    const token = this.token();
    return token ? { authorization: `Bearer ${token}` } : {};
  }

  /** `path` is below the server's address, as in `api/deliveries`. Anything but success is thrown. */
  async send(path: string, { query, json, headers, ...init }: Call = {}): Promise<Response> {
    const type = path.startsWith('fhir') ? FHIR_JSON : 'application/json';
    const response = await fetch(`${this.url}/${path}${queryString(query)}`, {
      ...init,
      ...(json !== undefined && { body: JSON.stringify(json) }),
      headers: {
        accept: type,
        ...(json !== undefined && { 'content-type': type }),
        ...this.authorization,
        ...headers,
      },
      // Cartulary never redirects, and a document must not be sent on to whoever does.
      redirect: 'error',
      // Without this, fetch keeps a copy of a streamed body, in case it has to send it again.
      window: null,
    }).catch((cause: unknown) => this.giveUp(cause, init.signal));
    if (response.ok) return response;
    const body = await response.text().catch(() => '');
    throw Refused.from(response.status, body, response.headers.get('retry-after'));
  }

  async json<Answer>(path: string, call?: Call): Promise<Answer> {
    return this.bodyOf(await this.send(path, call), call?.signal);
  }

  async bodyOf<Answer>(response: Response, signal?: AbortSignal | null): Promise<Answer> {
    const text = await response.text().catch((cause: unknown) => this.giveUp(cause, signal));
    try {
      return JSON.parse(text) as Answer;
    } catch {
      throw new Unreachable(`${this.url} did not answer in JSON. Is it a Cartulary server?`);
    }
  }

  read<Record extends Resource>(reference: string, call?: Call): Promise<Record> {
    return this.json(`fhir/${reference}`, call);
  }

  /** A search or a history. With `next`, from the page before, it gives the following page. */
  async find<Match extends Resource>(
    path: string,
    { next, ...call }: Call & { next?: string },
  ): Promise<Found<Match>> {
    const bundle = await this.page<Bundle>(`fhir/${path}`, { ...call, next });
    const inMode = (mode: string): Resource[] =>
      (bundle.entry ?? []).flatMap(({ resource, search }) =>
        resource && (search?.mode ?? 'match') === mode ? resource : [],
      );
    return {
      matches: inMode('match') as Match[],
      included: inMode('include'),
      total: bundle.total,
      next: bundle.link?.find(({ relation }) => relation === 'next')?.url,
    };
  }

  /** A link has the server's public address, which may not be ours, so only its query is followed. */
  page<Page>(path: string, { next, ...call }: Call & { next?: string | null }): Promise<Page> {
    return next
      ? this.json(`${path}${new URL(next).search}`, { ...call, query: undefined })
      : this.json(path, call);
  }

  /** Every match of a search. A page is asked for only once the last has been read. */
  async *matches<Match extends Resource>(path: string, query: Query): AsyncGenerator<Match> {
    let next: string | undefined;
    do {
      const page = await this.find<Match>(path, { query, next });
      yield* page.matches;
      next = page.next;
    } while (next);
  }

  /** Likewise, every item of a list under `/api`. */
  async *items<Item>(path: string, query: Query): AsyncGenerator<Item> {
    let next: string | null = null;
    do {
      const page: Listed<Item> = await this.page(path, { query, next });
      yield* page.items;
      next = page.next;
    } while (next);
  }

  async withdraw(reference: string): Promise<void> {
    await this.json(`fhir/${reference}`, {
      method: 'PATCH',
      // The default answer is the record, and is empty for a token that may not read it.
      headers: { 'content-type': 'application/json-patch+json', prefer: 'return=OperationOutcome' },
      json: [{ op: 'replace', path: '/status', value: 'entered-in-error' }],
    });
  }

  /** The FHIR base as the server's links have it, which may not be the address that reaches it. */
  async publicBase(): Promise<string> {
    if (this.ownAddress) return this.ownAddress;
    const { capabilities } = (await this.json<Partial<Signpost> | null>('')) ?? {};
    if (typeof capabilities !== 'string')
      throw new Unreachable(`${this.url} answered, but not as a Cartulary server does.`);
    return (this.ownAddress = capabilities.replace(/\/metadata$/, ''));
  }

  /** Makes a URL of this server's, under either address, a relative reference. Any other stays. */
  async relative(url: string): Promise<string> {
    if (!isAbsolute(url)) return url;
    return relativeTo(`${this.url}/fhir`, relativeTo(await this.publicBase(), url));
  }

  /** The `Binary/id` in an attachment's URL. One that is held elsewhere has none, and gets no token. */
  async binaryAt(url: string | undefined): Promise<string | undefined> {
    const reference = relativeTo(await this.publicBase(), url ?? '');
    return /^(Binary\/[A-Za-z0-9][A-Za-z0-9.-]*)(\/_history\/\d+)?$/.exec(reference)?.[1];
  }

  private giveUp(cause: unknown, signal?: AbortSignal | null): never {
    signal?.throwIfAborted();
    throw new Unreachable(`The server at ${this.url} did not answer.`, { cause });
  }
}

function queryString(query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([name, values]) =>
    [values ?? []].flat().flatMap((value) => (value === '' ? [] : [[name, String(value)]])),
  );
  return pairs.length > 0 ? `?${new URLSearchParams(pairs as [string, string][]).toString()}` : '';
}
