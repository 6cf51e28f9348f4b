import { useEffect, useState } from 'preact/hooks';
import { followEvents, isTransient, type Delivery, type Listed, type Query } from '#client';
import { exchange } from '../api.js';
import { usePages, type Pages } from '../ui/paging.js';

export type Connection = 'connecting' | 'live' | 'lost' | 'refused';

/** However busy the exchange is, the list is read no more often than this. */
const GAP_MS = 400;

/** An attempt that fails leaves its delivery pending, and so raises no event. */
const OVERDUE_MS = 2000;

/** Deliveries, newest first, read again whenever the event stream says that one has changed. */
export function useLiveDeliveries(
  filters: Query,
  narrowing: Query,
): { list: Pages<Listed<Delivery>>; connection: Connection } {
  const query = { ...filters, ...narrowing, order: 'newest', limit: 25 };
  const list = usePages(
    (call) => exchange.page<Listed<Delivery>>('api/deliveries', { ...call, query }),
    [JSON.stringify(query)],
  );
  const [connection, setConnection] = useState<Connection>('connecting');
  const [isStale, setStale] = useState(false);

  useEffect(() => {
    const ending = new AbortController();
    const onConnection = (isLive: boolean): void => {
      setConnection(isLive ? 'live' : 'lost');
      // Something may have happened between the list's reading and the stream's start.
      if (isLive) setStale(true);
    };
    const follow = async (): Promise<void> => {
      const following = {
        query: { ...filters, events: 'delivery.*' },
        signal: ending.signal,
        onConnection,
      };
      const events = followEvents(exchange, following);
      while (!(await events.next()).done) setStale(true);
    };
    follow().catch(() => ending.signal.aborted || setConnection('refused'));
    return () => ending.abort();
  }, [JSON.stringify(filters)]);

  useEffect(() => {
    if (list.isBusy) return undefined;
    const due = isTransient(list.error)
      ? OVERDUE_MS
      : untilNextAttempt(list.value?.flatMap(({ items }) => items));
    const wait = isStale ? GAP_MS : due;
    if (wait === undefined) return undefined;
    const timer = setTimeout(() => {
      setStale(false);
      list.reload();
    }, wait);
    return () => clearTimeout(timer);
  }, [isStale, list.isBusy, list.value, list.error]);

  return { list, connection: isTransient(list.error) ? 'lost' : connection };
}

/** It looks again less often the longer an attempt is overdue, as one for a paused subscription is. */
function untilNextAttempt(deliveries: readonly Delivery[] = []): number | undefined {
  const waits = deliveries
    .filter(({ state }) => state === 'pending')
    .map(({ nextAttempt, created }) => Math.abs(Date.parse(nextAttempt ?? created) - Date.now()));
  return waits.length > 0 ? Math.min(Math.max(Math.min(...waits), OVERDUE_MS), 60_000) : undefined;
}
