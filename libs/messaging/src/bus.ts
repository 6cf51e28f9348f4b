import { groupBy, type Topic } from '#documents';

export interface Message {
  topic: string;
  /** Messages with one key are consumed in the order in which they were published. */
  key: string;
  /** JSON text. */
  value: string;
  headers: Record<string, string>;
}

/** Handles one batch of a topic, in order. The batch comes again unless the promise resolves. */
export type BatchHandler = (messages: Message[], signal: AbortSignal) => Promise<void>;

/** A group, as the consumer of one topic. */
export interface Reader {
  topic: string;
  group: string;
}

export interface Lag extends Reader {
  /** The messages that it has yet to handle, those in hand included. */
  lag: number;
}

/** A durable log of topics, with delivery at least once. */
export abstract class Bus {
  /** Whether other programs can read it. If not, nothing need be published for them. */
  abstract readonly isPublic: boolean;

  /** Resolves once the messages are durable, and rejects with `Unavailable` while the bus is down. */
  abstract publish(messages: readonly Message[]): Promise<void>;

  /** Shares a topic among the members of `group`, from where that group left off. */
  abstract subscribe(topic: string, group: string, handler: BatchHandler): Promise<void>;

  /** Shows this process whatever is published from now on. It may miss messages in an outage. */
  abstract listen(topic: string, listener: (message: Message) => void): Promise<void>;

  /** How far each is behind, whether or not it is running. Rejects with `Unavailable` in an outage. */
  abstract lag(readers: readonly Reader[]): Promise<Lag[]>;

  /** Rejects with `Unavailable` if publishing would fail. It costs nothing while all is well. */
  abstract assertAvailable(): Promise<void>;

  /** Rejects unless the bus answers and every subscription is running. */
  abstract ping(): Promise<void>;

  /** Ends all subscriptions, once the batches in hand are done or given up. */
  abstract unsubscribeAll(): Promise<void>;

  abstract close(): Promise<void>;
}

/** The part of a logger that messaging needs. */
export interface Log {
  debug(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}

/** Where a message goes that cannot be processed. Its headers say where from, and why. */
export const DEAD_LETTERS = 'dead-letters';

export function message<Payload extends object>(
  topic: Topic<Payload>,
  key: string,
  payload: Payload,
  correlationId: string,
): Message {
  const headers = { format: String(topic.format ?? 1), 'correlation-id': correlationId };
  return { topic: topic.name, key, value: JSON.stringify(payload), headers };
}

/** Splits messages, in order, into runs of at most `maxBytes`. A larger message stands alone. */
export function inRuns(messages: readonly Message[], maxBytes: number): Message[][] {
  const runs: Message[][] = [];
  let room = 0;
  for (const item of messages) {
    // The constant is a generous allowance for headers and framing.
    const size = Buffer.byteLength(item.value) + Buffer.byteLength(item.key) + 512;
    if (size > room) {
      runs.push([]);
      room = maxBytes;
    }
    runs.at(-1)?.push(item);
    room -= size;
  }
  return runs;
}

/** Groups messages by key, keeping their order. */
export function byKey(messages: readonly Message[]): Map<string, Message[]> {
  return groupBy(messages, ({ key }) => key);
}
