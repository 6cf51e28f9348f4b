import type { DeadLetter } from '#messaging';
import { printable } from '../terminal/printable.js';

/** What is shown of a dead letter. Only `payload` can tell of a patient. */
export interface Entry extends Pick<DeadLetter, 'id' | 'time' | 'topic' | 'group'> {
  correlationId: string;
  bytes: number;
  error: string;
  payload?: { key: string; reason: string; value: string };
}

export function entryFor(letter: DeadLetter, withPayload: boolean): Entry {
  const { id, time, topic, group, reason, message } = letter;
  const { key, value, headers } = message;
  return {
    ...{ id, time, topic, group },
    correlationId: headers['correlation-id'] ?? '',
    bytes: Buffer.byteLength(value),
    error: errorIn(reason),
    payload: withPayload ? { key, reason, value } : undefined,
  };
}

/** As in the logs, an error is named without its message, which may quote the data that caused it. */
function errorIn(reason: string): string {
  if (reason.startsWith('Unreadable: ')) return reason;
  return /^[A-Z]\w*(?=: )/.exec(reason)?.[0] ?? 'Error';
}

export function inWords(entry: Entry): string {
  const { id, time, topic, group, correlationId, error, payload = {} } = entry;
  return [
    `${id}  ${time}  ${topic} → ${group}  ${correlationId}  ${error}`,
    ...Object.entries<string>(payload).map(([name, text]) => `  ${name}: ${text}`),
  ]
    .map(printable)
    .join('\n');
}
