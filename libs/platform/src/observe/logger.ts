import { pino, type DestinationStream, type Logger as Pino } from 'pino';
import { StartupError, Unavailable } from '#documents';
import type { Log } from '#messaging';
import { standardOutput } from './standard-output.js';

/**
 * JSON lines. Log ids that the server made, counts and codes: never a URL as requested, a resource,
 * or a problem's message, since any of those may identify a patient.
 */
export abstract class Logger implements Log {
  abstract debug(fields: object, message: string): void;
  abstract info(fields: object, message: string): void;
  abstract warn(fields: object, message: string): void;
  abstract error(fields: object, message: string): void;
  abstract child(fields: object): Logger;
}

export function createLogger(
  level: string,
  destination: DestinationStream = standardOutput(),
): Pino {
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: describeError },
    },
    destination,
  );
}

/**
 * An error's kind and place. Its message is left out, because parsers and drivers quote the data
 * that they choke on, unless it is one of ours or is about a connection.
 */
function describeError(error: unknown, isPartOfOutage = false): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const { name, code, message, stack = '', cause } = error as NodeJS.ErrnoException;
  const isOutage =
    error instanceof Unavailable ||
    /Connection|Network|ServerSelection|SASL|KafkaJSProtocol|Unreadable/.test(name);
  const frames = stack.slice(stack.indexOf(message) + message.length).split('\n');
  return {
    type: name,
    code,
    message: isOutage || error instanceof StartupError ? message : undefined,
    stack:
      isOutage || isPartOfOutage
        ? undefined
        : frames.filter((line) => /^\s+at /.test(line)).map((line) => line.trim()),
    cause:
      cause === undefined
        ? undefined
        : describeError(cause, isPartOfOutage || error instanceof Unavailable),
  };
}
