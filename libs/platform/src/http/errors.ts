import { STATUS_CODES } from 'node:http';
import { Catch, HttpException, type ArgumentsHost, type ExceptionFilter } from '@nestjs/common';
import { Refusal, Unavailable, type Category, type Problem } from '#documents';
import { operationOutcome } from '#fhir';
import type { Logger } from '../observe/logger.js';
import { sendFhir, type Reply } from './fhir.js';
import type { Request } from './request.js';
import { sendFault } from './soap.js';

const STATUS: Readonly<Record<Category, number>> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  'not-found': 404,
  'not-allowed': 405,
  'not-acceptable': 406,
  conflict: 409,
  gone: 410,
  'precondition-failed': 412,
  'too-large': 413,
  'unsupported-media': 415,
  'unsatisfiable-range': 416,
  'too-frequent': 429,
  'too-slow': 408,
  overloaded: 503,
};

export function statusOf(refusal: Refusal): number {
  return STATUS[refusal.category];
}

interface Failure {
  status: number;
  problems: readonly Problem[];
}

/** Turns every error into an OperationOutcome under `/fhir`, a SOAP fault under `/xds/`, and a problem document elsewhere. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  constructor(private readonly log: Logger) {}

  catch(error: unknown, host: ArgumentsHost): Promise<void> {
    const http = host.switchToHttp();
    return this.answer(error, http.getRequest<Request>(), http.getResponse<Reply>());
  }

  async answer(error: unknown, request: Request, reply: Reply): Promise<void> {
    const { status, problems } = describe(error, request);
    const hasLeft =
      (error as NodeJS.ErrnoException | null)?.code === 'ERR_STREAM_PREMATURE_CLOSE' &&
      reply.raw.destroyed;
    if (status >= 500 && !hasLeft) {
      this.log[status === 503 ? 'warn' : 'error'](
        { err: error, correlationId: request.id },
        'A request failed',
      );
    }
    if (reply.raw.headersSent) {
      // Cutting the response short is the only way left to say that it is not whole.
      reply.raw.destroy();
      return;
    }
    for (const name of ['content-length', 'content-encoding', 'etag', 'last-modified'])
      reply.removeHeader(name);
    if (status === 503) reply.header('retry-after', '5');
    if (status === 408) reply.header('connection', 'close');

    if (/^\/fhir($|[/?])/.test(request.url))
      await sendFhir(reply, { status, body: operationOutcome(problems) });
    else if (request.url.startsWith('/xds/')) await sendFault(reply, { status, problems }, error);
    else await reply.status(status).type(PROBLEM_TYPE).send(problemDocument(status, problems));
  }
}

export const PROBLEM_TYPE = 'application/problem+json';

/** RFC 9457. */
export function problemDocument(status: number, problems: readonly Problem[]): object {
  return {
    type: 'about:blank',
    title: STATUS_CODES[status],
    status,
    detail: problems.map(({ message }) => message).join(' '),
    errors: problems.map(({ message, expression }) => ({ detail: message, field: expression })),
  };
}

function describe(error: unknown, request: Request): Failure {
  const failure = (status: number, type: Problem['type'], message: string): Failure => {
    return { status, problems: [{ type, message }] };
  };
  if (error instanceof Refusal) return { status: statusOf(error), problems: error.problems };
  if (error instanceof Unavailable)
    return failure(503, 'transient', `${error.message} Try again shortly.`);

  // Nest and Fastify refuse some requests before any of our code sees them.
  const status =
    error instanceof HttpException
      ? error.getStatus()
      : (error as { statusCode?: number } | null)?.statusCode;
  if (status === 404)
    return failure(404, 'not-found', `Nothing here answers ${request.method} at this path.`);
  if (status && status < 500) return failure(status, 'invalid', (error as Error).message);
  return failure(
    500,
    'exception',
    `The server failed. Its log has the details under the correlation id ${request.id}.`,
  );
}
