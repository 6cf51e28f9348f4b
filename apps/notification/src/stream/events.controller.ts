import { once } from 'node:events';
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { Controller, Get, Req, Res, type BeforeApplicationShutdown } from '@nestjs/common';
import { IsNotEmpty, IsOptional } from 'class-validator';
import { covers, EVENT_PATTERNS, Refusal, SET_TYPES, toCloudEvent } from '#documents';
import {
  header,
  NeedsScope,
  queryOf,
  Settings,
  visitOf,
  type Reply,
  type Request,
  type Visit,
} from '#platform';
import { Audiences } from '../access/audiences.js';
import { ListsOnly, readQuery } from '../api/query.js';
import { filtersIn, holdFor } from '../subscriptions/filters.js';
import type { Logged } from './log.js';
import { LogReader, type Position } from './reader.js';

class StreamQuery {
  @IsOptional()
  @ListsOnly(EVENT_PATTERNS)
  events?: string;

  manifest?: string;
  patient?: string;
  recipient?: string;
  source?: string;

  /** For a first connection, on which a browser cannot send `Last-Event-ID`. */
  @IsOptional()
  @IsNotEmpty()
  after?: string;
}

const HEADERS = {
  'content-type': 'text/event-stream; charset=utf-8',
  // Or nginx would hold events back until it had a buffer full.
  'x-accel-buffering': 'no',
};

/** How soon a client whose stream has ended should come back. */
const RECONNECT_MS = 1000;

/** The longest that a timer can run. */
const LONGEST_MS = 2 ** 31 - 1;

/** Server-sent events. Nothing queues for a slow reader: it falls behind in the log. */
@Controller('api/events')
export class EventsController implements BeforeApplicationShutdown {
  private readonly streams = new Set<AbortController>();
  /** How many each client has open. */
  private readonly counts = new Map<string, number>();
  private isStopping = false;

  constructor(
    private readonly reader: LogReader,
    private readonly audiences: Audiences,
    private readonly settings: Settings,
  ) {}

  @Get()
  @NeedsScope('search-type', 'event', [...SET_TYPES, 'DocumentReference'])
  async stream(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const visit = visitOf(request);
    const query = readQuery(StreamQuery, queryOf(request));
    const filters = filtersIn(query, this.settings.fhirBase);
    const patterns = query.events?.split(',') ?? ['*'];
    const isOpenTo = await this.audiences.eventsOpenTo(visit, patterns, filters);
    const start = await this.reader.positionAfter(header(request, 'last-event-id') || query.after);

    const leave = this.takePlace(visit, reply);
    visit.end(200);
    const { raw: response } = reply.hijack();
    response.writeHead(200, { ...(reply.getHeaders() as OutgoingHttpHeaders), ...HEADERS });
    const ending = new AbortController();
    response.once('close', () => ending.abort());
    if (this.isStopping || response.destroyed || request.method === 'HEAD') ending.abort();
    this.streams.add(ending);
    // A stream would otherwise outlive its token. The client comes back, with a new one if need be.
    const left = (visit.caller.token?.expires ?? Infinity) - Date.now();
    const expiry =
      left < Infinity ? setTimeout(() => ending.abort(), Math.min(left, LONGEST_MS)) : undefined;
    try {
      await this.relay(
        response,
        start,
        ending.signal,
        (event) =>
          covers(patterns, event.notice.type) && holdFor(filters, event.about) && isOpenTo(event),
      );
    } catch (error) {
      if (!ending.signal.aborted) throw error;
    } finally {
      clearTimeout(expiry);
      leave();
      this.streams.delete(ending);
      if (response.writableNeedDrain) response.destroy();
      else response.end();
    }
  }

  /** A stream never ends by itself, and the server waits for every response. */
  beforeApplicationShutdown(): void {
    this.isStopping = true;
    for (const stream of this.streams) stream.abort();
  }

  /** Returns the way to give the place back. */
  private takePlace({ client }: Visit, reply: Reply): () => void {
    const { counts } = this;
    const { maxStreams } = this.settings;
    if (counts.get(client) === maxStreams) {
      reply.header('retry-after', '5');
      const message = `This client has ${maxStreams} streams open already (CARTULARY_MAX_STREAMS): close one.`;
      throw Refusal.of('too-frequent', 'throttled', message);
    }
    counts.set(client, (counts.get(client) ?? 0) + 1);
    return () => {
      const count = (counts.get(client) ?? 0) - 1;
      if (count > 0) counts.set(client, count);
      else counts.delete(client);
    };
  }

  private async relay(
    response: ServerResponse,
    start: Position,
    signal: AbortSignal,
    isWanted: (event: Logged) => boolean,
  ): Promise<void> {
    // An id with no data moves the client's place on, past the events that it did not ask for.
    let { id } = start;
    response.write(`retry: ${RECONNECT_MS}\nid: ${id}\n\n`);
    const heartbeat = setInterval(() => {
      if (!response.writableNeedDrain) response.write(`: heartbeat\nid: ${id}\n\n`);
    }, this.settings.streamHeartbeat);

    try {
      for await (const events of this.reader.pagesFrom(start, signal)) {
        const text = events
          .filter(isWanted)
          .map((event) => this.frameOf(event))
          .join('');
        id = events.at(-1)?.notice.id ?? id;
        if (text !== '' && !response.write(text)) await once(response, 'drain', { signal });
      }
    } finally {
      clearInterval(heartbeat);
    }
  }

  private frameOf({ notice }: Logged): string {
    const data = JSON.stringify(toCloudEvent(notice, this.settings.baseUrl));
    return `id: ${notice.id}\nevent: ${notice.type}\ndata: ${data}\n\n`;
  }
}
