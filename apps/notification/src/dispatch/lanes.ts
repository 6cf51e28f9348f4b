import { digestId, type Collection, type Transaction } from '#storage';

/**
 * The queue of one receiver's deliveries about one patient. Only its head is ever attempted,
 * which keeps them in order and holds up nobody else. It exists only while it has deliveries.
 */
export interface Lane {
  id: string;
  /** The id of its subscription, or the `mailQueue` of a recipient who has none. */
  subscription: string;
  /** The position of the first delivery. */
  head: number;
  /** The position that the next to join will take. Once a second has joined, it is in `TAILS`. */
  tail?: number;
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

/**
 * The back of a long lane is a row of its own. In one row, a large commit that joins the lane would
 * lose its race to each delivery that left the front meanwhile.
 */
export const TAILS: Collection<{ tail: number }> = { name: 'tails' };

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

/** A long lane's row in `TAILS`. It is read after the lane, so that it is never the older of the two. */
export async function backOf(
  transaction: Transaction,
  lane: Lane,
): Promise<{ tail: number } | undefined> {
  return lane.tail === undefined ? transaction.get(TAILS, lane.id) : undefined;
}

/** Takes the place at the back of a lane. Returns that place, and the lane if this has opened it. */
export async function joinLane(
  transaction: Transaction,
  subscription: string,
  key: string,
  now: number,
): Promise<{ slot: string; opened?: Lane }> {
  const id = digestId(subscription, key);
  const lane = await transaction.get(LANES, id);
  if (!lane) {
    const opened = { id, subscription, head: 0, tail: 1, due: now };
    transaction.put(LANES, id, opened);
    return { slot: slotOf(opened, 0), opened };
  }
  const back = await backOf(transaction, lane);
  // With neither tail, the lane has just been removed, and this write loses the race.
  if (!back) transaction.put(LANES, id, { ...lane, tail: undefined });
  const position = back?.tail ?? lane.tail ?? 0;
  transaction.put(TAILS, id, { tail: position + 1 });
  return { slot: slotOf(lane, position) };
}

/** Takes the head off a lane. Returns the lane to schedule, or removes it if that has emptied it. */
export async function leaveLane(
  transaction: Transaction,
  lane: Lane,
  now: number,
): Promise<Lane | undefined> {
  const back = await backOf(transaction, lane);
  const head = lane.head + 1;
  if (head < (back?.tail ?? lane.tail ?? 0)) return resting({ ...lane, head }, now);
  transaction.delete(LANES, lane.id);
  if (back) transaction.delete(TAILS, lane.id);
  return undefined;
}
