import cors from '@fastify/cors';
import type { FastifyInstance } from 'fastify';

const EXPOSED = [
  ...['Location', 'Content-Location', 'ETag', 'Last-Modified', 'Content-Range', 'Accept-Ranges'],
  ...['Retry-After', 'WWW-Authenticate', 'Preference-Applied', 'X-Correlation-Id'],
];

/** Lets these sites' pages read our answers. They send a token, so cookies are never allowed. */
export async function allowOrigins(fastify: FastifyInstance, origins: string[]): Promise<void> {
  await fastify.register(cors, {
    origin: origins.includes('*') ? '*' : origins,
    methods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
    exposedHeaders: EXPOSED,
    maxAge: 600,
  });
  // A handler that sets Vary replaces what the plugin has put there.
  fastify.addHook('onSend', (_request, reply, _payload, done) => {
    const vary = [reply.getHeader('vary') ?? []].flat().join(', ');
    if (!/\bOrigin\b/.test(vary)) reply.header('vary', vary ? `${vary}, Origin` : 'Origin');
    done();
  });
}
