import { setTimeout as sleep } from 'node:timers/promises';
import { isObject, Unavailable, violationsOf, type Topic } from '#documents';
import { byKey, DEAD_LETTERS, type Bus, type Log, type Message } from './bus.js';

export interface Envelope<Payload> {
  payload: Payload;
  key: string;
  correlationId: string;
}

/** A handler must be idempotent: any message may come again. */
export type Handler<Input> = (input: Input) => Promise<void>;

const FATES = ['handled', 'dead-lettered'] as const;

export type Fate = (typeof FATES)[number];

/** How often a handler is tried on a message before the fault is taken to be the message's. */
const ATTEMPTS = 3;

/** No handler could make sense of the message, however often it tried. */
class Unreadable extends Error {
  override readonly name = 'Unreadable';
}

/**
 * One service's consumers. Messages with different keys are handled side by side, so that their
 * commits are grouped; those with one key, in order. An outage is waited out. A message that fails
 * for any other reason becomes a dead letter, and its partition moves on.
 */
export class Consumers {
  constructor(
    private readonly bus: Bus,
    private readonly group: string,
    private readonly log: Log,
    private readonly observe: (topic: string, fate: Fate, count: number) => void = () => undefined,
  ) {}

  consume<Payload extends object>(
    topic: Topic<Payload>,
    handler: Handler<Envelope<Payload>>,
  ): Promise<void> {
    return this.consumeRuns(topic, 1, async (run) => {
      for (const envelope of run) await handler(envelope);
    });
  }

  /** Hands over up to `length` consecutive messages with one key, so that they can share a commit. */
  consumeRuns<Payload extends object>(
    topic: Topic<Payload>,
    length: number,
    handler: Handler<Envelope<Payload>[]>,
  ): Promise<void> {
    const handle = (run: Message[]): Promise<void> =>
      handler(
        run.map((message) => ({
          payload: decode(topic, message),
          key: message.key,
          correlationId: message.headers['correlation-id'] ?? '',
        })),
      );

    // A counter that first appeared at 1 would not be seen to rise.
    for (const fate of FATES) this.observe(topic.name, fate, 0);
    return this.bus.subscribe(topic.name, this.group, async (batch, signal) => {
      const lanes = [...byKey(batch).values()].map(async (messages) => {
        while (messages.length > 0) await this.settle(messages.splice(0, length), handle, signal);
      });
      // Nothing may still be running when the batch is handed back.
      await Promise.allSettled(lanes);
      await Promise.all(lanes);
    });
  }

  /** Watches a topic from this process, whichever member of the group consumes it. */
  watch<Payload extends object>(
    topic: Topic<Payload>,
    watcher: (payload: Payload) => void,
  ): Promise<void> {
    return this.bus.listen(topic.name, (message) => {
      try {
        watcher(decode(topic, message));
      } catch (error) {
        // The topic's consumer sets an unreadable message aside.
        if (!(error instanceof Unreadable)) this.log.error({ err: error }, 'A watcher failed');
      }
    });
  }

  private async settle(
    run: Message[],
    handle: Handler<Message[]>,
    signal: AbortSignal,
  ): Promise<void> {
    const [first] = run as [Message];
    const context = { topic: first.topic, correlationId: first.headers['correlation-id'] };
    for (let faults = 0, waits = 0; ;) {
      signal.throwIfAborted();
      try {
        await handle(run);
        this.observe(first.topic, 'handled', run.length);
        return;
      } catch (error) {
        if (error instanceof Unavailable) {
          if (waits === 0) this.log.warn({ ...context, err: error }, 'Waiting out an outage');
          await sleep(Math.min(50 * 2 ** waits++, 2000), undefined, { signal });
        } else if (run.length > 1) {
          // Taken one by one, only the message at fault is set aside.
          for (const message of run) await this.settle([message], handle, signal);
          return;
        } else if (error instanceof Unreadable || ++faults === ATTEMPTS) {
          this.log.error({ ...context, err: error }, 'Setting a message aside as a dead letter');
          await this.setAside(first, error);
          return;
        }
      }
    }
  }

  private async setAside(message: Message, error: unknown): Promise<void> {
    const reason = error instanceof Error ? `${error.name}: ${error.message}` : String(error);
    const headers = {
      ...message.headers,
      'dead-topic': message.topic,
      'dead-group': this.group,
      'dead-reason': reason.slice(0, 500),
    };
    await this.bus.publish([{ ...message, topic: DEAD_LETTERS, headers }]);
    this.observe(message.topic, 'dead-lettered', 1);
  }
}

function decode<Payload extends object>(
  { model, format: newest = 1 }: Topic<Payload>,
  message: Message,
): Payload {
  const { format = 'none' } = message.headers;
  if (!/^[1-9]\d*$/.test(format) || Number(format) > newest) {
    throw new Unreadable(`Its format is ${format}, and this release reads ${newest}.`);
  }
  let payload: unknown;
  try {
    payload = JSON.parse(message.value);
  } catch {
    throw new Unreadable('It is not JSON.');
  }
  if (!isObject(payload)) throw new Unreadable('It is not a JSON object.');
  const violations = model ? violationsOf(model, payload) : [];
  if (violations.length > 0) throw new Unreadable(violations.map((v) => v.message).join('; '));
  return payload as Payload;
}
