import { sizeText, Unreachable, type Exchange } from '#client';
import { showStatus } from '../../terminal/output.js';
import { unchangedBytes, type Examined } from './source.js';

/** Streams a file as the body of a POST. */
export async function sendFile(
  exchange: Exchange,
  path: string,
  file: Examined,
  headers: Record<string, string>,
): Promise<Response> {
  let fault: { error: unknown } | undefined;
  async function* body(): AsyncGenerator<Buffer> {
    let sent = 0;
    try {
      for await (const chunk of unchangedBytes(file)) {
        const percent = Math.floor((100 * (sent += chunk.length)) / file.size);
        showStatus(`Sending ${sizeText(file.size)}, ${percent}%: ${file.path}`);
        yield chunk;
      }
    } catch (error) {
      fault = { error };
      throw error;
    }
  }
  try {
    return await exchange.send(path, {
      method: 'POST',
      headers: {
        'content-type': file.contentType,
        'content-length': String(file.size),
        ...headers,
      },
      body: body(),
      duplex: 'half',
    });
  } catch (error) {
    // fetch reports a body that cannot be read as it does a server that is down.
    throw error instanceof Unreachable && fault ? fault.error : error;
  }
}
