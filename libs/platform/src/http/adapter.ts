import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { ServerOptions } from 'node:https';
import type { Socket } from 'node:net';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { FastifyInstance } from 'fastify';
import { Refusal } from '#documents';
import { Limits } from '../limits/limits.js';
import type { Logger } from '../observe/logger.js';
import type { Metrics } from '../observe/metrics.js';
import type { Settings } from '../settings/settings.js';
import type { ErrorFilter } from './errors.js';
import type { Reply } from './fhir.js';
import { originCheck } from './origin.js';
import { releaseCheck, withoutRelease } from './releases.js';
import type { Request } from './request.js';
import { refuseUnreadable, type ClientError } from './unreadable.js';

const OWN_ROUTES = /^\/(fhir|xds|api|assets|health|metrics)(?![^/?])/;

export function createAdapter(
  settings: Settings,
  log: Logger,
  metrics: Metrics,
  errors: ErrorFilter,
  https?: ServerOptions,
): FastifyAdapter {
  const prefix = new URL(settings.baseUrl).pathname;
  const limits = new Limits(settings);
  const { slowClients } = limits;
  const adapter = new FastifyAdapter({
    genReqId: correlationId,
    rewriteUrl: (raw: IncomingMessage) =>
      withoutRelease(raw, withDollars(withoutPrefix(raw.url ?? '/', prefix)), settings.fhirBase),
    routerOptions: { ignoreTrailingSlash: true },
    frameworkErrors: (error: Error, request: Request, reply: Reply) => {
      slowClients.watch(reply.raw);
      void errors.answer(error, request, reply);
    },
    clientErrorHandler: (error: ClientError, socket: Socket) =>
      refuseUnreadable(error, socket, slowClients.latestOn(socket), settings.headersTimeout),
    skipMiddie: true,
    // What arrives during a shutdown is served, and its connection closed. Fastify's 503 is in neither of our forms.
    return503OnClosing: false,
    ...(https
      ? { https: { ...serverOptions(settings), ...https } }
      : { http: serverOptions(settings) }),
  });
  const fastify = adapter.getInstance<FastifyInstance>();
  limits.install(fastify);
  // RFC 9110 lets a server ignore an expectation that it does not know. Node would send a bare 417.
  fastify.server.on('checkExpectation', (raw, response) => fastify.routing(raw, response));

  // Each handler reads its own body: one streams it, another needs its exact bytes.
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', (_request, _payload, done) => done(null));

  const checkOrigin = originCheck(settings);
  fastify.addHook('onRequest', (request, reply, done) => {
    reply.headers({
      'x-correlation-id': request.id,
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-store',
    });
    const refusal = hostCheck(request) ?? checkOrigin(request) ?? releaseCheck(request);
    if (refusal) void errors.answer(refusal, request, reply);
    else done();
  });

  fastify.addHook(
    'onResponse',
    ({ id, method, routeOptions }, { statusCode: status, elapsedTime }, done) => {
      // The route's pattern, since the URL itself may name a patient.
      const route = routeOptions.url ?? 'none';
      metrics.requests.observe({ method, route, status }, elapsedTime / 1000);
      const level = /^\/(health|metrics)/.test(route) ? 'debug' : 'info';
      log[level](
        { correlationId: id, method, route, status, ms: Math.round(elapsedTime) },
        'Request answered',
      );
      done();
    },
  );
  return adapter;
}

function serverOptions({ headersTimeout }: Settings): ServerOptions {
  return {
    headersTimeout,
    handshakeTimeout: headersTimeout,
    connectionsCheckingInterval: Math.ceil(headersTimeout / 4),
    // A whole request has no deadline: its body is held to a rate instead.
    requestTimeout: 0,
    // Node's own refusal has no body.
    requireHostHeader: false,
  };
}

/** RFC 9112, 3.2. */
function hostCheck({ raw, headers }: Request): Refusal | undefined {
  return raw.httpVersion === '1.1' && headers.host === undefined
    ? Refusal.of('invalid', 'required', 'An HTTP/1.1 request needs a Host header.')
    : undefined;
}

/** The caller's own id if it is fit for a log, so that one id can span several systems. */
function correlationId({ headers }: IncomingMessage): string {
  const given = headers['x-correlation-id'] ?? headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

/** A proxy may strip the public address's path or leave it on. Both work. */
function withoutPrefix(url: string, prefix: string): string {
  if (!url.startsWith(prefix)) return url;
  const rest = url.slice(prefix.length);
  // The path alone is the console, unless it is also one of our own routes.
  if (/^\/?(\?|$)/.test(rest) && !OWN_ROUTES.test(prefix)) return rest.replace(/^\/?/, '/');
  return OWN_ROUTES.test(rest) ? rest : url;
}

/** Clients differ on whether the dollar sign of an operation is escaped. */
function withDollars(url: string): string {
  return url.replace(/^([^?]*\/)%24/, '$1$$');
}
