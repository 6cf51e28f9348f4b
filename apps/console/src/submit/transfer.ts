import { FHIR_JSON, Refused, Unreachable } from '#client';
import { exchange, signedIn } from '../api.js';

export interface Watch {
  signal: AbortSignal;
  /** Told how much of the whole has been sent, from 0 to 1. */
  onProgress?: (fraction: number) => void;
}

/** A POST that reports its progress, which `fetch` cannot. Gives the answer's `Location`. */
export function post(
  path: string,
  body: Blob | string,
  headers: Record<string, string>,
  { signal, onProgress }: Watch,
): Promise<string | null> {
  const send = (): Promise<string | null> =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const request = new XMLHttpRequest();
      request.open('POST', `${exchange.url}/${path}`);
      const all = {
        accept: FHIR_JSON,
        prefer: 'return=minimal',
        ...exchange.authorization,
        ...headers,
      };
      for (const [name, value] of Object.entries(all)) request.setRequestHeader(name, value);
      request.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total);
      request.onloadend = () => {
        const { status, responseText } = request;
        if (status === 0)
          reject(
            new Unreachable(signal.aborted ? 'Sending was stopped.' : 'The server did not answer.'),
          );
        else if (status >= 300) reject(Refused.from(status, responseText));
        else resolve(request.getResponseHeader('location'));
      };
      signal.addEventListener('abort', () => request.abort());
      request.send(body);
    });
  return signedIn(send);
}
