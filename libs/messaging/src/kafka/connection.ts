import './idle-fix.js';
import { connect as connectTcp, isIP } from 'node:net';
import { connect as connectTls, type ConnectionOptions } from 'node:tls';
import kafkajs, { type ISocketFactory, type Kafka, type SASLOptions } from 'kafkajs';
import type { Log } from '../bus.js';

export interface KafkaOptions {
  brokers: string[];
  /** The prefix of topics and consumer groups. */
  namespace: string;
  /** For the topics that do not exist yet. */
  partitions: number;
  tls?: Pick<ConnectionOptions, 'ca' | 'cert' | 'key'>;
  sasl?: {
    mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
    username: string;
    password: string;
  };
}

/** `onDisconnect` is the earliest sign that a broker has gone, well before any request times out. */
export function createKafka(options: KafkaOptions, log: Log, onDisconnect: () => void): Kafka {
  const socketFactory: ISocketFactory = ({ host, port, onConnect }) => {
    const servername = isIP(host) ? undefined : host;
    const socket = options.tls
      ? connectTls({ host, port, servername, ...options.tls }, onConnect)
      : connectTcp({ host, port }, onConnect);
    return socket.setKeepAlive(true, 60_000).setNoDelay().once('close', onDisconnect);
  };

  return new kafkajs.Kafka({
    clientId: 'cartulary',
    brokers: options.brokers,
    sasl: options.sasl as SASLOptions | undefined,
    socketFactory,
    connectionTimeout: 3000,
    requestTimeout: 10_000,
    // Brief, since the outbox and the subscriptions do their own retrying, without limit.
    retry: { retries: 3, initialRetryTime: 100, maxRetryTime: 1000 },
    // kafkajs logs errors that it then recovers from. What it does not recover from, we log.
    logLevel: kafkajs.logLevel.WARN,
    logCreator:
      () =>
      ({ namespace, log: { message } }) =>
        log.debug({ component: `kafkajs ${namespace}` }, message),
  });
}
