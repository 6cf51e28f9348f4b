import { Batcher, bisecting } from '#storage';
import type { Bus, Message } from './bus.js';

/**
 * Publishes single messages that need no outbox. Those that come at once share a request, which
 * costs Kafka and its client little more than one message does.
 */
export class GroupPublisher {
  private readonly batcher: Batcher<Message>;

  constructor(bus: Bus) {
    this.batcher = new Batcher(bisecting((messages) => bus.publish(messages)));
  }

  send(message: Message): Promise<void> {
    return this.batcher.add(message);
  }
}
