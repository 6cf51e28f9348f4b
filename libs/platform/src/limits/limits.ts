import { finished } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import type { ServerResponse } from 'node:http';
import type { Request } from '../http/request.js';
import type { LimitSettings } from '../settings/groups/limit.js';
import { MemoryBudget } from './memory-budget.js';
import { SlowClients } from './slow-clients.js';

const DECORATOR = 'limits';

/** What one server's requests share: its patience, and its memory. */
export class Limits {
  readonly slowClients: SlowClients;
  readonly memory: MemoryBudget;

  constructor(settings: LimitSettings) {
    this.slowClients = new SlowClients(settings);
    this.memory = new MemoryBudget(settings.maxBodyMemory, settings.bodyMemoryWait);
  }

  static of({ server }: Request): Limits {
    return server.getDecorator<Limits>(DECORATOR);
  }

  install(fastify: FastifyInstance): void {
    const { slowClients, memory } = this;
    fastify.decorate<Limits>(DECORATOR, this);
    fastify.addHook('onRequest', (_request, reply, done) => {
      slowClients.watch(reply.raw);
      done();
    });
    // A client that hangs up frees nothing, since its request is still being worked on.
    fastify.addHook('onSend', (request, reply, _payload, done) => {
      if (memory.isHolding(request)) whenOver(reply.raw, () => memory.release(request));
      done();
    });
  }
}

/** An answer that is queued behind another hears nothing when their connection closes. */
function whenOver(response: ServerResponse, act: () => void): void {
  const { socket } = response.req;
  const over = (): void => {
    socket.off('close', over);
    act();
  };
  if (socket.destroyed) over();
  else socket.setMaxListeners(0).once('close', over);
  finished(response, over);
}
