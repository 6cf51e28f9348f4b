import { Pool } from 'undici';
import { CLIENTS } from './load.js';

/** Calls one server, and rejects unless the answer is a success. */
export class Client {
  private readonly pool: Pool;

  constructor(url: string) {
    this.pool = new Pool(url, { connections: CLIENTS });
  }

  async call(method: string, path: string, json?: object): Promise<Buffer> {
    const content = json && {
      body: JSON.stringify(json),
      headers: { 'content-type': 'application/json' },
    };
    const { statusCode, body } = await this.pool.request({ method, path, ...content });
    const bytes = Buffer.from(await body.arrayBuffer());
    if (statusCode >= 300)
      throw new Error(`${method} ${path} answered ${statusCode}: ${String(bytes)}`);
    return bytes;
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
