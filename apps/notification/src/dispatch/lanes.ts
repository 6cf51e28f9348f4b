import { digestId, type Collection, type Transaction } from '#storage';

/**
 * The queue of one receiver's deliveries about one patient. Only its head is ever attempted,
 * which keeps them in order and holds up nobody else. It exists only while it has deliveries.
 */
export interface Lane {
  id: string;
  /** The id of its subscription, or the `mailQueue` of a recipient who has none. */
  subscription: string;
  /** The position of the first delivery, and the one that the next to join will take. */
  head: number;
  tail: number;
  /** When the head may next be attempted, in epoch milliseconds. During an attempt, its lease's end. */
  due: number;
  /** Set during an attempt. It is `hurried` if, whatever comes of that, no wait should follow. */
  lease?: 'held' | 'hurried';
  /** Set on the lane that has no deliveries, and times a FHIR subscription's own messages. */
  signals?: { last?: number };
}

export const LANES: Collection<Lane> = {
  name: 'lanes',
  orders: ['due'],
  index: ({ subscription, due }) => ({
    terms: { subscription: [subscription] },
    order: { due: new Date(due).toISOString() },
  }),
};

/** When a lane is due that waits for its subscription to change. */
export const PARKED = Date.parse('9999-01-01');

/** How much longer than an attempt can take its lease lasts. After that, anyone may try again. */
const LEASE_MARGIN_MS = 5000;

export function mailQueue(address: string): string {
  return `mail:${digestId(address.toLowerCase())}`;
}

export function signalLane(subscription: string): Lane {
  return { id: digestId(subscription), subscription, head: 0, tail: 0, due: 0, signals: {} };
}

export function slotOf({ id }: Lane, position: number): string {
  return `${id} ${position}`;
}

export function laneIdIn(slot: string): string {
  return slot.slice(0, slot.indexOf(' '));
}

export async function dueLane(
  transaction: Transaction,
  id: string,
  now: Date,
): Promise<Lane | undefined> {
  const lane = await transaction.get(LANES, id);
  return lane && lane.due <= now.getTime() ? lane : undefined;
}

/** Of the instances that find a lane due, one wins this write and the others let it be. */
export function lease(transaction: Transaction, lane: Lane, now: Date, timeoutMs: number): void {
  const due = now.getTime() + timeoutMs + LEASE_MARGIN_MS;
  transaction.put(LANES, lane.id, { ...lane, due, lease: 'held' });
}

/** The lane with no attempt under way, and the next due at this time. */
export function resting(lane: Lane, due: number): Lane {
  return { ...lane, due, lease: undefined };
}

/** The lane, due as soon as it can be without a second attempt beside the first. */
export function hurried(lane: Lane, now: Date): Lane {
  const isHeld = lane.lease && lane.due > now.getTime();
  return isHeld ? { ...lane, lease: 'hurried' } : resting(lane, now.getTime());
}

/** Takes the place at the back of a lane. Returns the lane as it then stands, and that place. */
export async function joinLane(
  transaction: Transaction,
  subscription: string,
  key: string,
  now: number,
): Promise<{ lane: Lane; slot: string }> {
  const id = digestId(subscription, key);
  const before = (await transaction.get(LANES, id)) ?? {
    id,
    subscription,
    head: 0,
    tail: 0,
    due: now,
  };
  const lane = { ...before, tail: before.tail + 1 };
  transaction.put(LANES, id, lane);
  return { lane, slot: slotOf(lane, before.tail) };
}
