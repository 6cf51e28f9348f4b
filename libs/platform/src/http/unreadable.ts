// What Node's HTTP parser refuses never becomes a request, so its answer is written to the socket.
import { maxHeaderSize, STATUS_CODES, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { finished } from 'node:stream';
import type { Problem } from '#documents';
import { MEDIA_TYPES, operationOutcome } from '#fhir';
import { PROBLEM_TYPE, problemDocument } from './errors.js';

/** Closing a socket that has unread bytes resets it, which can destroy the answer on its way. */
const LINGER_MS = 2000;

export interface ClientError extends Error {
  code?: string;
  /** The parser's own words, which never quote the request. */
  reason?: string;
  /** The bytes that the parser was reading. They may be from any part of the request. */
  rawPacket?: unknown;
}

/** `latest` is the response to the last request whose headers could be read, if there was one. */
export function refuseUnreadable(
  error: ClientError,
  socket: Socket,
  latest: ServerResponse | undefined,
  headersTimeout: number,
): void {
  // The parser repeats its error for all that follows.
  if (socket.writableEnded) return;
  const failure = failureOf(error, headersTimeout);
  const isInBody = latest?.req.complete === false;
  if (!failure || !socket.writable || (isInBody && latest.headersSent)) socket.destroy();
  else if (latest && !isInBody && !latest.writableFinished) closeAfter(latest, socket);
  else {
    const [status, problem] = failure;
    socket.end(answerFor(status, problem, isInBody ? latest.req.url : pathIn(error)));
    // After a time-out the parser still works, and must not make a request of what comes next.
    if (status === 408) socket.destroySoon();
    setTimeout(() => socket.destroy(), LINGER_MS).unref();
  }
}

/** The fault follows a whole request, which may take effect. A refusal would pass for its answer. */
function closeAfter(response: ServerResponse, socket: Socket): void {
  if (!response.shouldKeepAlive) return;
  response.shouldKeepAlive = false;
  finished(response, () => socket.destroySoon());
}

/** Nothing, if it is the connection that has failed. */
function failureOf(
  { code = '', reason = code }: ClientError,
  headersTimeout: number,
): [status: number, Problem] | undefined {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    const message = `The request’s headers did not arrive within ${headersTimeout} ms (CARTULARY_HEADERS_TIMEOUT).`;
    return [408, { type: 'timeout', message }];
  }
  if (code === 'HPE_HEADER_OVERFLOW') {
    const message = `The URL and the headers together pass the limit of ${maxHeaderSize} bytes: shorten them, or split the search.`;
    return [431, { type: 'too-long', message }];
  }
  const message = `The request is not valid HTTP/1.1: ${reason}.`;
  return code.startsWith('HPE_') ? [400, { type: 'structure', message }] : undefined;
}

function pathIn({ rawPacket }: ClientError): string | undefined {
  const head = Buffer.isBuffer(rawPacket) ? rawPacket.toString('latin1', 0, 256) : '';
  return /^[A-Z]+ (\/[^\s?]*)/.exec(head)?.[1];
}

/** Most callers speak FHIR, so that is the form for one whose path is not known. */
function answerFor(status: number, problem: Problem, path = '/fhir'): string {
  const [type, document] = /\/fhir($|[/?])/.test(path)
    ? [MEDIA_TYPES.json[0], operationOutcome([problem])]
    : [PROBLEM_TYPE, problemDocument(status, [problem])];
  const body = JSON.stringify(document);
  return [
    `HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`,
    `content-type: ${type}; charset=utf-8`,
    `content-length: ${Buffer.byteLength(body)}`,
    'x-content-type-options: nosniff',
    'cache-control: no-store',
    'connection: close',
    '',
    body,
  ].join('\r\n');
}
