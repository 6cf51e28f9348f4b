import type { Delivery } from '#client';
import { localTime, type Columns } from '../terminal/table.js';

export const COLUMNS: Columns<Delivery> = {
  ID: ({ id }) => id,
  CREATED: ({ created }) => localTime(created),
  STATE: ({ state }) => state,
  RECIPIENT: ({ recipient }) => recipient,
  EVENT: ({ event }) => event,
  SET: ({ manifest }) => manifest,
  TRIES: ({ attempts }) => String(attempts.length),
  NOTE: noteOn,
};

/** Why it has not arrived. */
function noteOn({ state, reason, attempts, nextAttempt }: Delivery): string | undefined {
  if (state === 'delivered' || state === 'acknowledged') return undefined;
  const next = nextAttempt && `Next try: ${localTime(nextAttempt) ?? ''}.`;
  return [reason ?? attempts.at(-1)?.error, next].filter(Boolean).join(' ');
}
