import { once } from 'node:events';
import {
  Agent,
  createServer,
  request,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import { pipeline } from 'node:stream';

export const SERVICES = ['repository', 'registry', 'notification'] as const;

export type ServiceName = (typeof SERVICES)[number];

/** Where each service's instances listen, on loopback. */
export type Ports = Record<ServiceName, number[]>;

/** Which service answers a request. `deploy/nginx/nginx.conf` has the same rules. */
export function serviceFor(method: string, url: string): ServiceName {
  // Each release's base has the same routes.
  const path = url.replace(/^\/fhir\/(r4b?|stu3|dstu2)\b/, '/fhir');
  if (/^\/api\/(subscriptions|deliveries|events)\b/.test(path)) return 'notification';
  if (/^\/fhir\/(Subscription|Basic)\b(?!.*\/(\$|%24)validate\/?$)/.test(path))
    return 'notification';
  if (/^\/(api\/submissions|xds\/repository|fhir\/Binary)\b/.test(path)) return 'repository';
  const isRead = method === 'GET' || method === 'HEAD' || /\/_search\/?$/.test(path);
  return isRead || !path.startsWith('/fhir') ? 'registry' : 'repository';
}

/** A small reverse proxy for trials and tests. Each service's instances take turns. */
export async function startGateway(port: number, instances: Ports): Promise<Server> {
  const agent = new Agent({ keepAlive: true });
  const turns = { repository: 0, registry: 0, notification: 0 };

  function forward(
    incoming: IncomingMessage,
    outgoing: ServerResponse,
    [port, ...others]: number[],
  ): void {
    const { method, url: path, socket } = incoming;
    const headers = {
      ...incoming.headers,
      'x-forwarded-for': [incoming.headers['x-forwarded-for'] ?? [], socket.remoteAddress ?? []]
        .flat()
        .join(', '),
    };
    const upstream = request(
      { host: '127.0.0.1', port, method, path, headers, agent },
      (answer) => {
        outgoing.writeHead(answer.statusCode ?? 502, answer.rawHeaders);
        pipeline(answer, outgoing, () => undefined);
      },
    );
    // The body is held back until there is a connection, so that another instance can still have it.
    upstream.once('socket', (socket) => {
      if (socket.connecting) socket.once('connect', () => incoming.pipe(upstream));
      else incoming.pipe(upstream);
    });
    outgoing.once('close', () => outgoing.writableFinished || upstream.destroy());
    upstream.on('error', ({ code }: NodeJS.ErrnoException) => {
      if (outgoing.headersSent) return;
      if (code === 'ECONNREFUSED' && others.length > 0) forward(incoming, outgoing, others);
      else
        outgoing
          .writeHead(502, { 'content-type': 'text/plain' })
          .end('The service did not answer.\n');
    });
  }

  const server = createServer(
    { requestTimeout: 0, keepAliveTimeout: 60_000 },
    (incoming, outgoing) => {
      const service = serviceFor(incoming.method ?? '', incoming.url?.split('?')[0] ?? '');
      const ports = instances[service];
      const first = turns[service]++ % ports.length;
      forward(incoming, outgoing, [...ports.slice(first), ...ports.slice(0, first)]);
    },
  );
  server.once('close', () => agent.destroy());
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server;
}
