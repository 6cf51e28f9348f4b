import type { BatchHandler, Message } from './bus.js';

/** A message that was set aside. Its key, its value and its reason may all tell of a patient. */
export interface DeadLetter {
  /** Its place on this bus. */
  id: string;
  time: string;
  /** The topic that it came by, the group that set it aside, and why. */
  topic: string;
  group: string;
  reason: string;
  /** As it lies among the dead letters. Published to another bus, it is the same letter there. */
  message: Message;
}

/** Names the one group that is to handle a message, since the topic's other groups already have. */
const REPLAY_FOR = 'replay-for';

/** `written` is when this bus was given it, which is later than its death if it was imported. */
export function deadLetter(id: string, written: Date, message: Message): DeadLetter {
  const {
    'dead-time': time = written.toISOString(),
    'dead-topic': topic = '',
    'dead-group': group = '',
    'dead-reason': reason = '',
  } = message.headers;
  const headers = { ...message.headers, 'dead-time': time };
  return { id, time, topic, group, reason, message: { ...message, headers } };
}

export function replayOf({ topic, group, message }: DeadLetter): Message {
  const own = Object.entries(message.headers).filter(([name]) => !name.startsWith('dead-'));
  return { ...message, topic, headers: { ...Object.fromEntries(own), [REPLAY_FOR]: group } };
}

/** Keeps from a group's handler what is replayed for other groups. */
export function onlyFor(group: string, handler: BatchHandler): BatchHandler {
  return (messages, signal) =>
    handler(
      messages.filter(({ headers }) => (headers[REPLAY_FOR] || group) === group),
      signal,
    );
}
