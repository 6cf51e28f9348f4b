import 'reflect-metadata';
import { Module, type DynamicModule, type LoggerService, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { Policy } from '#fhir';
import { Bus, Consumers, Outbox, OUTBOX } from '#messaging';
import { Blobs, migrate, Store, type Collection, type Migration } from '#storage';
import { allowOrigins } from '../access/cors.js';
import { AccessGuard } from '../access/guard.js';
import { httpsOptions } from '../access/tls.js';
import { Verifier } from '../access/verifier.js';
import { AuditTrail } from '../audit/trail.js';
import { Clock } from '../clock.js';
import { DescribeController } from '../describe/describe.controller.js';
import { createAdapter } from '../http/adapter.js';
import { ErrorFilter } from '../http/errors.js';
import { Health } from '../observe/health.js';
import { trackLag } from '../observe/lag.js';
import { Logger } from '../observe/logger.js';
import { Metrics } from '../observe/metrics.js';
import { ObserveController } from '../observe/observe.controller.js';
import { Settings } from '../settings/settings.js';
import { openBackend, type Backend } from './backend.js';
import { cannotListen } from './listening.js';
import { openPolicy } from './policy.js';

/** A service: its Nest module, and the collections of its own database. */
export interface Service {
  name: string;
  module: Type;
  collections: readonly Collection[];
  /** What an older release's database needs, oldest first. */
  migrations?: readonly Migration[];
}

export interface Server {
  /** Finishes the requests and messages in hand, then lets go of everything. */
  close(): Promise<void>;
}

@Module({ controllers: [ObserveController, DescribeController] })
export class PlatformModule {}

/** Runs the given services in this process, on one port. */
export async function startServer(
  services: readonly Service[],
  settings: Settings,
  log: Logger,
): Promise<Server> {
  const runtime = new Runtime(settings, log);
  try {
    await runtime.start(services);
    return runtime;
  } catch (error) {
    await runtime.close();
    throw error;
  }
}

class Runtime implements Server {
  private readonly health = new Health();
  private readonly metrics = new Metrics();
  private readonly verifier: Verifier;
  /** The process has one, which writes to the outbox of the first of its services. */
  private trail?: AuditTrail;
  /** Run in reverse, so that nothing loses a thing that it depends on. */
  private readonly closers: (() => Promise<void>)[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly log: Logger,
  ) {
    this.verifier = new Verifier(settings);
  }

  async start(services: readonly Service[]): Promise<void> {
    const { settings, log, health, metrics } = this;
    const https = httpsOptions(settings);
    const policy = await openPolicy(settings, log);
    const backend = await openBackend(settings, log);
    this.closers.push(() => backend.close());
    const bus = await backend.openBus();
    this.closers.push(() => bus.close());
    health.add('bus', () => bus.ping());
    trackLag(metrics, bus);

    const imports: DynamicModule[] = [];
    for (const service of services)
      imports.push(await this.moduleOf(service, backend, bus, policy));
    this.closers.push(() => bus.unsubscribeAll());

    const errors = new ErrorFilter(log);
    const providers = [
      { provide: Settings, useValue: settings },
      { provide: Health, useValue: health },
      { provide: Metrics, useValue: metrics },
    ];
    const app = await NestFactory.create<NestFastifyApplication>(
      { module: PlatformModule, imports, providers },
      createAdapter(settings, log, metrics, errors, https),
      { bodyParser: false, abortOnError: false, logger: nestLogger(log) },
    );
    this.closers.push(() => drain(app));
    await guardRoutes(
      app,
      new AccessGuard(settings, this.verifier, this.trail as AuditTrail),
      settings,
    );
    await app
      .useGlobalFilters(errors)
      .listen(settings.port, settings.host)
      .catch((error: unknown) => {
        throw cannotListen(
          error,
          settings.host,
          settings.port,
          'CARTULARY_PORT (--port) or CARTULARY_HOST',
        );
      });
  }

  async close(): Promise<void> {
    for (const close of this.closers.splice(0).reverse()) {
      await close().catch((err: unknown) =>
        this.log.error({ err }, 'A step of the shutdown failed'),
      );
    }
  }

  /** Each module is given its own store, so a service cannot reach another's, even in one process. */
  private async moduleOf(
    { name, module, collections, migrations = [] }: Service,
    backend: Backend,
    bus: Bus,
    policy: Policy,
  ): Promise<DynamicModule> {
    const log = this.log.child({ service: name });
    const store = await backend.openStore(name, [...collections, OUTBOX]);
    this.closers.push(() => store.close());
    await migrate(store, migrations, log);
    const outbox = new Outbox(store, bus, log);
    outbox.start();
    this.closers.push(() => outbox.stop());
    if (!this.trail) {
      const trail = (this.trail = new AuditTrail(store, outbox, log));
      trail.start();
      this.closers.push(() => trail.stop());
    }
    this.health.add(`${name} database`, () => store.ping());
    this.metrics.trackOutbox(name, () => outbox.ageSeconds);
    const consumers = new Consumers(bus, name, log, (topic, fate, count) =>
      this.metrics.messages.inc({ service: name, topic, fate }, count),
    );

    return {
      module,
      providers: [
        { provide: Settings, useValue: this.settings },
        { provide: Policy, useValue: policy },
        { provide: Verifier, useValue: this.verifier },
        { provide: Metrics, useValue: this.metrics },
        { provide: Logger, useValue: log },
        { provide: Store, useValue: store },
        { provide: Blobs, useValue: backend.blobs(name) },
        { provide: Bus, useValue: bus },
        { provide: Outbox, useValue: outbox },
        { provide: Consumers, useValue: consumers },
        { provide: AuditTrail, useValue: this.trail },
        Clock,
      ],
    };
  }
}

async function guardRoutes(
  app: NestFastifyApplication,
  guard: AccessGuard,
  { corsOrigins }: Settings,
): Promise<void> {
  const fastify = app.getHttpAdapter().getInstance();
  if (corsOrigins) await allowOrigins(fastify, corsOrigins);
  fastify.addHook('onSend', (request, reply, _payload, done) => {
    guard.onAnswer(request, reply);
    done();
  });
  app.useGlobalGuards(guard);
}

/** Node closes the connections that are idle when it stops listening, but not those that become so. */
async function drain(app: NestFastifyApplication): Promise<void> {
  const closer = setInterval(() => app.getHttpServer().closeIdleConnections(), 100);
  await app.close().finally(() => clearInterval(closer));
}

/** Nest's own messages are about wiring. What goes wrong with it is thrown as well. */
function nestLogger(log: Logger): LoggerService {
  const write = (message: unknown): void => {
    if (typeof message === 'string') log.debug({ component: 'nest' }, message);
  };
  return { log: write, warn: write, error: write };
}
