import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Refusal } from '#documents';
import type { LimitSettings } from '../settings/groups/limit.js';

type Pace = Pick<LimitSettings, 'stallTimeout' | 'minTransferRate'>;

/** A download's progress shows only in lumps of a megabyte or more, so it may get this many time-outs ahead. */
const DOWNLOAD_LEAD = 4;

/** A connection, with the latest request on it. */
interface Connection {
  response: ServerResponse;
  /** Bytes received and sent, as of the last look. */
  moved: number;
  /** How far the client has fallen behind the least rate, in milliseconds. */
  lag: number;
  /** Set while the request's handler waits for more of the body. */
  interrupt?: (refusal: Refusal) => void;
}

/**
 * Ends transfers that stall or trickle. No deadline could, since an honest upload may take hours.
 * Time counts against a client only while the server waits for it, and each byte wins some back.
 */
export class SlowClients {
  private readonly connections = new Map<Socket, Connection>();
  /** Time is counted in looks, so that a pause of the server's own is not held against clients. */
  private readonly lookMs: number;
  private timer?: NodeJS.Timeout;

  constructor(private readonly pace: Pace) {
    this.lookMs = Math.min(pace.stallTimeout / 10, 1000);
  }

  watch(response: ServerResponse): void {
    const { socket } = response.req;
    this.connections.set(socket, { response, moved: bytesMoved(socket), lag: 0 });
    this.timer ??= setInterval(() => this.look(), this.lookMs).unref();
  }

  latestOn(socket: Socket): ServerResponse | undefined {
    return this.connections.get(socket)?.response;
  }

  /** Waits for a part of a request's body, unless the client turns out to be too slow. */
  async inTime<Part>(request: IncomingMessage, part: Promise<Part>): Promise<Part> {
    const connection = this.connections.get(request.socket);
    if (request.complete || !connection) return part;
    try {
      return await new Promise((resolve, reject) => {
        connection.interrupt = reject;
        part.then(resolve, reject);
      });
    } finally {
      connection.interrupt = undefined;
    }
  }

  private look(): void {
    for (const [socket, connection] of this.connections) {
      if (socket.destroyed) this.connections.delete(socket);
      else if (this.measure(socket, connection) > this.pace.stallTimeout) this.end(connection);
    }
    if (this.connections.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private measure(socket: Socket, connection: Connection): number {
    const { response, moved, lag, interrupt } = connection;
    // What is left of a refused request's body is still read, so that the client hears the refusal.
    const isDraining = response.writableEnded && !response.req.complete;
    const isAwaited = interrupt !== undefined || isDraining || socket.writableLength > 0;
    connection.moved = bytesMoved(socket);
    const earned = ((connection.moved - moved) * 1000) / this.pace.minTransferRate;
    const isSending = response.headersSent && response.req.complete;
    const lead = isSending ? DOWNLOAD_LEAD * this.pace.stallTimeout : 0;
    return (connection.lag = Math.max(
      (isAwaited ? lag + this.lookMs : Math.min(lag, 0)) - earned,
      -lead,
    ));
  }

  private end(connection: Connection): void {
    const { response, interrupt } = connection;
    connection.lag = 0;
    if (!interrupt) {
      response.req.socket.destroy();
      return;
    }
    const { stallTimeout, minTransferRate } = this.pace;
    const message = `The body came too slowly: it fell ${stallTimeout} ms (CARTULARY_STALL_TIMEOUT) behind ${minTransferRate} bytes a second (CARTULARY_MIN_TRANSFER_RATE). Nothing was stored: send it again.`;
    interrupt(Refusal.of('too-slow', 'timeout', message));
  }
}

/** libuv's side of a socket. That of TLS has the one of TCP as its parent. */
interface Handle {
  bytesWritten: number;
  writeQueueSize: number;
  _parent?: Handle;
}

/**
 * A socket's public counts move only when a whole write is done, and one write can be a whole
 * answer. Node's own time-outs look at the handle's queue for the same reason.
 */
function bytesMoved(socket: Socket): number {
  const { _handle: handle } = socket as { _handle?: Handle | null };
  const { bytesWritten = 0, writeQueueSize = 0 } = handle?._parent ?? handle ?? {};
  return socket.bytesRead + bytesWritten - writeQueueSize;
}
