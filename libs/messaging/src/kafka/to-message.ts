import type { KafkaMessage } from 'kafkajs';
import type { Message } from '../bus.js';

export function toMessage(topic: string, { key, value, headers = {} }: KafkaMessage): Message {
  return {
    topic,
    key: key?.toString() ?? '',
    value: value?.toString() ?? '',
    headers: Object.fromEntries(
      Object.entries(headers).map(([name, text]) => [name, String(text)]),
    ),
  };
}
