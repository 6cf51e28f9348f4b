// The Minimal Lower Layer Protocol. Bytes are held as Latin-1 text, one character for each.

const START = '\x0b';
const END = '\x1c\r';
const MARKS = new RegExp(`(${START}|${END})`);

/** How a request of HTTP begins, or a handshake of TLS. */
// eslint-disable-next-line no-control-regex
const OTHER_PROTOCOL = /^([A-Z]+ [/*]|\x16\x03)/;
const OPENING_LENGTH = 16;

export interface Frame {
  bytes: string;
  /** Whether it passed the limit, and these are only its first bytes. */
  isCut: boolean;
}

export function framed(bytes: string): Buffer {
  return Buffer.from(START + bytes + END, 'latin1');
}

/** Finds the frames in one connection's bytes, however they are split. What lies between is dropped. */
export class FrameReader {
  private opening = '';
  private frame?: Frame;
  /** The first half of what may be an end mark. */
  private held = '';

  constructor(private readonly maxBytes: number) {}

  get isInFrame(): boolean {
    return this.frame !== undefined;
  }

  /**
   * Any web page can have a browser post a frame to a port on its own machine. The request's head
   * would pass for noise, so such a connection yields nothing at all.
   */
  get isOtherProtocol(): boolean {
    return OTHER_PROTOCOL.test(this.opening);
  }

  /** The frames that these bytes complete. */
  read(chunk: Buffer): Frame[] {
    this.opening += chunk.toString('latin1', 0, OPENING_LENGTH - this.opening.length);
    if (this.isOtherProtocol) return [];

    const bytes = this.held + chunk.toString('latin1');
    this.held = bytes.endsWith(END.charAt(0)) ? END.charAt(0) : '';
    const frames: Frame[] = [];
    for (const part of bytes.slice(0, bytes.length - this.held.length).split(MARKS)) {
      // A sender that starts again has given up on the frame before.
      if (part === START) this.frame = { bytes: '', isCut: false };
      else if (this.frame && part === END) {
        frames.push(this.frame);
        this.frame = undefined;
      } else if (this.frame) {
        const room = this.maxBytes - this.frame.bytes.length;
        this.frame.bytes += part.slice(0, room);
        this.frame.isCut ||= part.length > room;
      }
    }
    return frames;
  }
}
