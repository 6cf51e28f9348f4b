export * from './backlog.js';
export * from './bus.js';
export * from './consumers.js';
export type { DeadLetter } from './dead-letters.js';
export * from './group-publisher.js';
export type { KafkaOptions } from './kafka/connection.js';
export * from './local/local-backlog.js';
export * from './local/local-bus.js';
export * from './outbox.js';
export * from './periodic.js';

// Loaded on demand, so that a standalone server does not pay for the driver.
export const loadKafka = (): Promise<typeof import('./kafka/index.js')> =>
  import('./kafka/index.js');
