import { digestId, type Collection, type Transaction } from '#storage';

/**
 * The queue of one subscription's deliveries about one patient. Only its head is ever attempted,
 * which keeps them in order and holds up nobody else. It exists only while it has deliveries.
 */
export interface Lane {
  id: string;
  subscription: string;
  /** The position of the first delivery, and the one that the next to join will take. */
  head: number;
  tail: number;
  /** When the head may next be attempted, in epoch milliseconds. During an attempt, its lease's end. */
  due: number;
}

export const LANES: Collection<Lane> = {
  name: 'lanes',
  orders: ['due'],
  index: ({ subscription, due }) => ({
    terms: { subscription: [subscription] },
    order: { due: new Date(due).toISOString() },
  }),
};

export function slotOf({ id }: Lane, position: number): string {
  return `${id} ${position}`;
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

/** Takes the head off a lane. Returns the lane, unless that has emptied it. */
export function advanceLane(transaction: Transaction, lane: Lane, now: number): Lane | undefined {
  const advanced = { ...lane, head: lane.head + 1, due: now };
  if (advanced.head < advanced.tail) {
    transaction.put(LANES, lane.id, advanced);
    return advanced;
  }
  transaction.delete(LANES, lane.id);
  return undefined;
}
