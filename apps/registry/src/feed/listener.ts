import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { cannotListen, Logger, mllpTlsOptions, peerOn, Settings } from '#platform';
import { Connection } from './connection.js';
import { Feed } from './feed.js';

const SOCKETS = {
  // A sender may finish writing before it has read its answers.
  allowHalfOpen: true,
  noDelay: true,
  // A sender that has vanished would otherwise keep its place for ever.
  keepAlive: true,
  keepAliveInitialDelay: 60_000,
};

/** The feed's port, if it has one. */
@Injectable()
export class FeedListener implements OnModuleInit, OnModuleDestroy {
  private readonly connections = new Set<Connection>();
  private server?: Server;

  constructor(
    private readonly feed: Feed,
    private readonly settings: Settings,
    private readonly log: Logger,
  ) {}

  async onModuleInit(): Promise<void> {
    const { mllpPort: port, mllpHost: host, mllpMaxConnections } = this.settings;
    if (port === undefined) return;
    const server = (this.server = this.createServer());
    server.maxConnections = mllpMaxConnections;
    server.on('drop', () => this.log.warn({}, 'The feed has too many connections to take another'));
    await once(server.listen(port, host), 'listening').catch((error: unknown) => {
      throw cannotListen(error, host, port, 'CARTULARY_MLLP_PORT or CARTULARY_MLLP_HOST');
    });
    server.on('error', (err) => this.log.error({ err }, 'The feed could not take a connection'));
    this.log.info({ host, port }, 'Listening for the patient feed');
  }

  async onModuleDestroy(): Promise<void> {
    this.server?.close();
    await Promise.all([...this.connections].map((connection) => connection.close()));
  }

  private createServer(): Server {
    const admit = (socket: Socket): void => void this.serve(socket);
    const tls = mllpTlsOptions(this.settings);
    if (!tls) return createServer(SOCKETS, admit);
    const options = { ...SOCKETS, ...tls, handshakeTimeout: this.settings.headersTimeout };
    return createTlsServer(options, admit).on('tlsClientError', (error, socket) => {
      const code = (socket.authorizationError as unknown) ?? (error as NodeJS.ErrnoException).code;
      // A load balancer's probe connects and leaves.
      this.log[code === 'ECONNRESET' ? 'debug' : 'warn']({ code }, 'A feed handshake failed');
      socket.destroy();
    });
  }

  private async serve(socket: Socket): Promise<void> {
    // A handshake may finish after the shutdown has begun.
    if (!this.server?.listening) {
      socket.destroy();
      return;
    }
    const caller = peerOn(socket);
    const connection = new Connection(
      socket,
      (frame) => this.feed.answer(frame, caller),
      this.settings.stallTimeout,
    );
    this.connections.add(connection);
    const ending = await connection.ended;
    this.connections.delete(connection);
    const level = ending === 'stalled' || ending === 'not MLLP' ? 'warn' : 'debug';
    this.log[level]({ ending }, 'A feed connection has ended');
  }
}
