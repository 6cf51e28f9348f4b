import { once } from 'node:events';
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { Controller, Get, Req, Res, type BeforeApplicationShutdown } from '@nestjs/common';
import { IsNotEmpty, IsOptional } from 'class-validator';
import { covers, EVENT_PATTERNS, toCloudEvent } from '#documents';
import { header, queryOf, Settings, type Reply, type Request } from '#platform';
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

/** Server-sent events. Nothing queues for a slow reader: it falls behind in the log. */
@Controller('api/events')
export class EventsController implements BeforeApplicationShutdown {
  private readonly streams = new Set<AbortController>();
  private isStopping = false;

  constructor(
    private readonly reader: LogReader,
    private readonly settings: Settings,
  ) {}

  @Get()
  async stream(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const query = readQuery(StreamQuery, queryOf(request));
    const filters = filtersIn(query, this.settings.fhirBase);
    const patterns = query.events?.split(',') ?? ['*'];
    const start = await this.reader.positionAfter(header(request, 'last-event-id') || query.after);

    const { raw: response } = reply.hijack();
    response.writeHead(200, { ...(reply.getHeaders() as OutgoingHttpHeaders), ...HEADERS });
    const ending = new AbortController();
    response.once('close', () => ending.abort());
    if (this.isStopping || response.destroyed || request.method === 'HEAD') ending.abort();
    this.streams.add(ending);
    try {
      await this.relay(
        response,
        start,
        ending.signal,
        ({ notice, about }) => covers(patterns, notice.type) && holdFor(filters, about),
      );
    } catch (error) {
      if (!ending.signal.aborted) throw error;
    } finally {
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
