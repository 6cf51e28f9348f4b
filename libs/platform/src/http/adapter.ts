import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { ServerOptions } from 'node:https';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import type { FastifyInstance } from 'fastify';
import type { Logger } from '../observe/logger.js';
import type { Metrics } from '../observe/metrics.js';
import type { Settings } from '../settings/settings.js';
import type { ErrorFilter } from './errors.js';
import type { Reply } from './fhir.js';
import { originCheck } from './origin.js';
import { releaseCheck, withoutRelease } from './releases.js';
import type { Request } from './request.js';

export function createAdapter(
  settings: Settings,
  log: Logger,
  metrics: Metrics,
  errors: ErrorFilter,
  https?: ServerOptions,
): FastifyAdapter {
  const prefix = new URL(settings.baseUrl).pathname;
  const adapter = new FastifyAdapter({
    genReqId: correlationId,
    rewriteUrl: (raw: IncomingMessage) =>
      withoutRelease(raw, withDollars(withoutPrefix(raw.url ?? '/', prefix)), settings.fhirBase),
    routerOptions: { ignoreTrailingSlash: true },
    frameworkErrors: (error: Error, request: Request, reply: Reply) =>
      void errors.answer(error, request, reply),
    skipMiddie: true,
    ...(https && { https }),
  });
  const fastify = adapter.getInstance<FastifyInstance>();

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
    const refusal = checkOrigin(request) ?? releaseCheck(request);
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

/** The caller's own id if it is fit for a log, so that one id can span several systems. */
function correlationId({ headers }: IncomingMessage): string {
  const given = headers['x-correlation-id'] ?? headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

/** A proxy may strip the public address's path or leave it on. Both work. */
function withoutPrefix(url: string, prefix: string): string {
  const rest = url.slice(prefix.length);
  return url.startsWith(prefix) && /^\/(fhir|api|health|metrics)\b/.test(rest) ? rest : url;
}

/** Clients differ on whether the dollar sign of an operation is escaped. */
function withDollars(url: string): string {
  return url.replace(/^([^?]*\/)%24/, '$1$$');
}
