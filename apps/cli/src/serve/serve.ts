import { setFlagsFromString } from 'node:v8';
import { StartupError } from '#documents';
import {
  createLogger,
  onceAvailable,
  startServer,
  unknownVariables,
  type Logger,
  type Server,
  type Service,
  type Settings,
} from '#platform';
import { whereNext } from './welcome.js';

/** Loaded on demand, so that a process holds only the services that it runs. */
const SERVICES = {
  registry: () => import('#registry'),
  repository: () => import('#repository'),
  notification: () => import('#notification'),
} satisfies Record<string, () => Promise<{ service: Service }>>;

export type ServiceName = keyof typeof SERVICES;

export const SERVICE_NAMES = Object.keys(SERVICES) as ServiceName[];

export async function serve(
  only: ServiceName | undefined,
  settings: Settings,
  welcome: boolean,
): Promise<void> {
  if (only && !settings.mongodbUri) {
    throw new StartupError(
      `The ${only} runs alone only in a cluster: set CARTULARY_MONGODB_URI and CARTULARY_KAFKA_BROKERS, or run "cartulary serve".`,
    );
  }
  // What a submission allocates outlives its commit, so V8 learns to put such objects straight into
  // the old heap. Searches then pay for that, since they run some of the same code.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // A young collection takes a few milliseconds. To share it out costs more than it saves, unless
  // cores stand idle, and then the time does not matter.
  setFlagsFromString('--no-parallel-scavenge');
  // On a machine with memory to spare, V8 lets the heap grow to four times what is live.
  setFlagsFromString('--heap-growing-percent=150');
  const log = createLogger(settings.logLevel);
  for (const name of unknownVariables(process.env))
    log.warn({ name }, 'This variable is not a setting, and is ignored');

  const names = only ? [only] : SERVICE_NAMES;
  const modules = await Promise.all(names.map((name) => SERVICES[name]()));
  const services = modules.map(({ service }) => service);
  const server = await onceAvailable(() => startServer(services, settings, log), log);
  closeOnSignal(server, settings, log);

  const { host, port, baseUrl, mongodbUri } = settings;
  log.info(
    { services: names, mode: mongodbUri ? 'cluster' : 'standalone', host, port, baseUrl },
    'Listening',
  );
  if (welcome && !only) console.error(whereNext(settings, process.env));
}

function closeOnSignal(server: Server, { submitTimeout }: Settings, log: Logger): void {
  let isClosing = false;
  const close = (signal: string): void => {
    // A terminal signals npm and the server both, and npm then passes its own signal on.
    if (isClosing) return;
    isClosing = true;
    log.info({ signal }, 'Shutting down');
    // All that was acknowledged is durable, so to give up on a stalled client loses nothing.
    setTimeout(() => {
      log.error({}, 'The shutdown took too long');
      process.exit(1);
    }, submitTimeout + 10_000).unref();
    void server.close().then(() => {
      log.info({}, 'Stopped');
      process.exit(0);
    });
  };
  process.on('SIGINT', close).on('SIGTERM', close);

  // Node would print the error's message, which may quote a patient's data.
  process.on('uncaughtException', (err) => {
    log.error({ err }, 'Stopping on an unexpected error');
    process.exit(1);
  });
}
