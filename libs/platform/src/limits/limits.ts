import { finished } from 'node:stream';
import type { FastifyInstance } from 'fastify';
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
      if (memory.isHolding(request)) finished(reply.raw, () => memory.release(request));
      done();
    });
  }
}
