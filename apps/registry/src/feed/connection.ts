import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { framed, FrameReader, type Frame } from '#xds';

/** Far more than any ADT message needs, even with a photograph in it. */
const MAX_FRAME_BYTES = 2 ** 20;

/** Why a connection has ended. */
export type Ending = 'closed' | 'broken' | 'stalled' | 'not MLLP';

/**
 * One sender's connection. Nothing more is read until the message in hand has been answered, which
 * keeps the answers in order, and holds back a sender that is too fast or that does not read.
 */
export class Connection {
  readonly ended: Promise<Ending>;
  private readonly reader = new FrameReader(MAX_FRAME_BYTES);
  private deadline?: NodeJS.Timeout;
  private hasStalled = false;
  private isAnswering = false;
  private isClosing = false;

  constructor(
    private readonly socket: Socket,
    private readonly answer: (frame: Frame) => Promise<string>,
    private readonly stallTimeout: number,
  ) {
    this.ended = this.serve()
      .catch((): Ending => (this.isClosing ? 'closed' : 'broken'))
      .then((ending) => {
        this.stopWaiting();
        socket.destroy();
        return this.hasStalled ? 'stalled' : ending;
      });
  }

  /** Ends it once the message in hand is answered. The sender keeps those that were not. */
  close(): Promise<Ending> {
    this.isClosing = true;
    if (!this.isAnswering) this.socket.destroy();
    return this.ended;
  }

  private async serve(): Promise<Ending> {
    for await (const chunk of this.socket as AsyncIterable<Buffer>) {
      for (const frame of this.reader.read(chunk)) {
        await this.acknowledge(frame);
        // One packet can hold thousands of frames, whose refusals wait for nothing.
        await nextTurn();
        if (this.isClosing) return 'closed';
      }
      if (this.reader.isOtherProtocol) return 'not MLLP';
      // Between frames a sender may be silent for days.
      if (this.reader.isInFrame) this.waitForSender();
    }
    return 'closed';
  }

  private async acknowledge(frame: Frame): Promise<void> {
    this.stopWaiting();
    this.isAnswering = true;
    const bytes = framed(await this.answer(frame));
    // The system takes the bytes at once, unless the sender has long stopped reading.
    this.isAnswering = false;
    this.waitForSender();
    await written(this.socket, bytes);
    this.stopWaiting();
  }

  /** More bytes do not put the deadline back, or a trickle could hold a connection for ever. */
  private waitForSender(): void {
    this.deadline ??= setTimeout(() => {
      this.hasStalled = true;
      this.socket.destroy();
    }, this.stallTimeout);
  }

  private stopWaiting(): void {
    clearTimeout(this.deadline);
    this.deadline = undefined;
  }
}

/** A stream that is destroyed need not call back for the write that it was in. */
function written(socket: Socket, bytes: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const abandon = (): void => reject(new Error('The connection has closed.'));
    socket.once('close', abandon).write(bytes, (error) => {
      socket.off('close', abandon);
      if (error) reject(error);
      else resolve();
    });
  });
}
