import type { Readable } from 'node:stream';
import { Pool, type Dispatcher } from 'undici';
import { CLIENTS } from './load.js';

const FHIR_JSON = 'application/fhir+json';

interface Call {
  method: string;
  path: string;
  headers: Record<string, string>;
  body?: string | Readable;
}

/** Calls one server, below the path of its URL, and rejects unless the answer is a success. */
export class Client {
  private readonly pool: Pool;
  private readonly prefix: string;

  constructor(url: string) {
    const { origin, pathname } = new URL(url);
    this.pool = new Pool(origin, { connections: CLIENTS });
    this.prefix = pathname.replace(/\/$/, '');
  }

  /** Sends and reads JSON. An answer may have no body. */
  async call<Answer>(method: string, path: string, json?: object, token?: string): Promise<Answer> {
    const type = json && 'resourceType' in json ? FHIR_JSON : 'application/json';
    const headers = { accept: FHIR_JSON, ...(json && { 'content-type': type }), ...bearer(token) };
    const text = String(await this.send({ method, path, headers, body: JSON.stringify(json) }));
    return (text === '' ? undefined : JSON.parse(text)) as Answer;
  }

  /** It makes no stream of the answer: the load generator shares its cores with the server. */
  send({ path, ...call }: Call): Promise<Buffer> {
    const chunks: Buffer[] = [];
    let status = 0;
    return new Promise((resolve, reject) => {
      this.pool.dispatch(
        { ...call, path: this.prefix + path || '/' },
        {
          onRequestStart: () => undefined,
          onResponseStart: (_controller, statusCode) => (status = statusCode),
          onResponseData: (_controller, chunk) => chunks.push(chunk),
          onResponseError: (_controller, error) => reject(error),
          onResponseEnd() {
            const bytes = Buffer.concat(chunks);
            if (status < 300) resolve(bytes);
            else reject(refusal(call.method, path, status, String(bytes)));
          },
        },
      );
    });
  }

  /** For an answer that is too large to hold, or whose headers are wanted. */
  async stream({ path, ...call }: Call): Promise<Dispatcher.ResponseData> {
    const response = await this.pool.request({ ...call, path: this.prefix + path });
    if (response.statusCode < 300) return response;
    throw refusal(call.method, path, response.statusCode, await response.body.text());
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}

export function bearer(token?: string): Record<string, string> {
  return token ? { authorization: `Bearer ${token}` } : {};
}

function refusal(method: string, path: string, status: number, text: string): Error {
  return new Error(`${method} ${path || '/'} answered ${status}: ${text.slice(0, 1000)}`);
}
