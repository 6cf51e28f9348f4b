import { describe, inject } from 'vitest';
import {
  prepareCluster,
  prepareStandalone,
  startCluster,
  startStandalone,
} from '../../tools/deployment/deployment.js';
import { clientFor } from './client.js';

export const servers = inject('servers');

/** Runs a suite against the shared standalone server, and again against the shared cluster. */
export function onBothSetups(title, suite) {
  for (const name of ['standalone', 'cluster']) {
    const deployment = inject(name);
    describe.skipIf(!deployment)(`${title} (${name})`, () =>
      suite(clientFor(deployment?.url), deployment ?? {}),
    );
  }
}

/**
 * Likewise, for tests that need their own settings or stop a process. `start` makes a deployment, and
 * `prepare` one that is not yet running.
 */
export function onOwnSetups(title, suite) {
  describe(`${title} (standalone)`, () => suite(startStandalone, prepareStandalone));
  describe.skipIf(!servers)(`${title} (cluster)`, () => suite(startOwnCluster, prepareOwnCluster));
}

export const startOwnCluster = (options) => startCluster(servers, small(options));
export const prepareOwnCluster = (options) => prepareCluster(servers, small(options));

/** Kafka is slow to make and remove partitions, and two are enough for two instances to share. */
function small(options = {}) {
  return { ...options, settings: { KAFKA_PARTITIONS: '2', ...options.settings } };
}

export function processesOf({ instances }, service) {
  return instances.filter(({ services }) => services.includes(service)).map(({ child }) => child);
}
