import type { CloudEvent } from '#documents';
import type { Exchange, Query } from './exchange.js';
import { isTransient, Refused, Unreachable } from './failures.js';

export interface Following {
  /** The stream's filters. */
  query?: Query;
  /** The id of the last event seen, or `0` for all that are kept. By default it starts now. */
  after?: string;
  signal: AbortSignal;
  /** Told of each connection, and of each loss with its cause. It may throw, to stop trying. */
  onConnection?: (isLive: boolean, cause?: unknown) => void;
}

const RECONNECT_MS = 1000;

/** Follows the event stream until `signal` ends it, and misses nothing over a lost connection. */
export async function* followEvents(
  exchange: Exchange,
  { query, after, signal, onConnection }: Following,
): AsyncGenerator<CloudEvent> {
  let place = after;
  const isOver = (): boolean => signal.aborted;
  while (!isOver()) {
    let cause: unknown;
    try {
      const headers = { accept: 'text/event-stream' };
      const call = { query: { ...query, after: place }, headers, signal };
      const response = await exchange.send('api/events', call);
      if (!response.headers.get('content-type')?.startsWith(headers.accept))
        throw new Unreachable(`${exchange.url} did not answer with a stream of events.`);
      let isLive = false;
      for await (const { id, data } of framesOf(response)) {
        // Only the first frame gives the place from which a lost connection would resume.
        if (!isLive) onConnection?.((isLive = true));
        if (data) yield JSON.parse(data) as CloudEvent;
        place = id ?? place;
      }
    } catch (error) {
      if (error instanceof Refused && !isTransient(error)) throw error;
      cause = error;
    }
    if (isOver()) return;
    onConnection?.(false, cause);
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}

/**
 * A browser's EventSource cannot send a token, and eventsource-parser drops a frame that has only an
 * id, which is how a reader whose filters match nothing keeps its place.
 */
async function* framesOf({ body }: Response): AsyncGenerator<{ id?: string; data?: string }> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  if (!reader) return;
  try {
    let rest = '';
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const frames = (rest + chunk.value).split('\n\n');
      rest = frames.pop() ?? '';
      for (const frame of frames)
        yield { id: /^id: ([^\n]*)/m.exec(frame)?.[1], data: /^data: ([^\n]*)/m.exec(frame)?.[1] };
    }
  } finally {
    await reader.cancel().catch(() => undefined);
  }
}
