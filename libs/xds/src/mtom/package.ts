import { randomUUID } from 'node:crypto';
import { SOAP_TYPE } from '../soap/write.js';

export interface Enclosure {
  id: string;
  contentType: string;
  size: number;
  /** It is not called until the part's turn has come. */
  open(): Promise<Buffer | AsyncIterable<Buffer>>;
}

export interface Package {
  contentType: string;
  length: number;
  bytes: AsyncGenerator<Buffer>;
}

export function newContentId(): string {
  return `${randomUUID()}@cartulary`;
}

/** An envelope and its documents as one XOP package (MTOM, 3). */
export function packaged(envelope: string, enclosures: readonly Enclosure[]): Package {
  const boundary = `boundary-${randomUUID()}`;
  const text = Buffer.from(envelope);
  const root: Enclosure = {
    id: newContentId(),
    contentType: `application/xop+xml; charset=UTF-8; type="${SOAP_TYPE}"`,
    size: text.length,
    open: () => Promise.resolve(text),
  };
  const parts = [root, ...enclosures].map((part, i) => {
    const headers = `Content-Type: ${part.contentType}\r\nContent-Transfer-Encoding: binary\r\nContent-ID: <${part.id}>`;
    return { part, head: Buffer.from(`${i > 0 ? '\r\n' : ''}--${boundary}\r\n${headers}\r\n\r\n`) };
  });
  const end = Buffer.from(`\r\n--${boundary}--\r\n`);

  async function* bytes(): AsyncGenerator<Buffer> {
    for (const { part, head } of parts) {
      yield head;
      const content = await part.open();
      yield* Buffer.isBuffer(content) ? [content] : content;
    }
    yield end;
  }

  return {
    contentType: `multipart/related; boundary="${boundary}"; type="application/xop+xml"; start="<${root.id}>"; start-info="${SOAP_TYPE}"`,
    length: parts.reduce((sum, { part, head }) => sum + head.length + part.size, end.length),
    bytes: bytes(),
  };
}
