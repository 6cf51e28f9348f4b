import { EventEmitter, once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { CloudEvent } from '#documents';

export interface Received {
  method?: string;
  path?: string;
  headers: IncomingHttpHeaders;
  body: string;
  /** The body, if it is JSON. A FHIR notification is a resource instead. */
  event: CloudEvent;
}

export interface Receiver {
  url: string;
  received: Received[];
  /** Emits each that comes, under its event's type. */
  arrivals: EventEmitter;
  /** Resolves with the first event of this type, whether it has come already or is yet to. */
  next(type: string): Promise<Received>;
  /** How many connections have been made to it, whatever was sent on them. */
  connections(): number;
  stop(): Promise<void>;
}

/** A webhook receiver on loopback. By default it accepts everything. */
export async function startReceiver(
  respond: (response: ServerResponse, received: Received) => void = (response) =>
    response.writeHead(204).end(),
): Promise<Receiver> {
  const received: Received[] = [];
  const arrivals = new EventEmitter();
  const server = createServer((request, response) => {
    text(request).then(
      (body) => {
        const { method, url: path, headers } = request;
        const event = (body.startsWith('{') ? JSON.parse(body) : {}) as CloudEvent;
        const item = { method, path, headers, body, event };
        received.push(item);
        respond(response, item);
        arrivals.emit(item.event.type, item);
      },
      () => response.destroy(),
    );
  });
  let connections = 0;
  server.on('connection', () => connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    received,
    arrivals,
    async next(type) {
      const known = received.find(({ event }) => event.type === type);
      return (
        known ??
        ((await once(arrivals, type, { signal: AbortSignal.timeout(30_000) }))[0] as Received)
      );
    },
    connections: () => connections,
    async stop() {
      if (!server.listening) return;
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
