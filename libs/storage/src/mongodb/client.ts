import { MongoClient, MongoError, MongoInvalidArgumentError, MongoServerError } from 'mongodb';
import { Refusal, StartupError, Unavailable } from '#documents';
import { WriteConflict } from '../store.js';

export const APP_NAME = 'cartulary';

/** A client, not yet connected. The URI may set TLS and credentials, but not durability. */
export function createClient(uri: string): MongoClient {
  try {
    return new MongoClient(uri, {
      appName: APP_NAME,
      writeConcern: { w: 'majority', journal: true },
      readConcern: { level: 'majority' },
      readPreference: 'primary',
      serverSelectionTimeoutMS: 3000,
      socketTimeoutMS: 20_000,
    });
  } catch (error) {
    throw new StartupError(`CARTULARY_MONGODB_URI is not usable: ${(error as Error).message}`);
  }
}

const DUPLICATE_KEY = 11000;

/** BadValue, FailedToParse, TypeMismatch and Overflow: trying again is futile. */
const FAULTS_OF_THE_REQUEST = new Set([2, 9, 14, 15]);

/** TransactionTooLargeForCache and BSONObjectTooLarge: likewise, and the sender can mend it. */
const TOO_LARGE = new Set([388, 10334]);

/** While it waits for a socket to drain, the driver passes on that socket's errors as they are. */
function isFromSocket(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  // Node makes this one itself, with no system call, for a write after the other end has closed.
  return 'syscall' in error || ('code' in error && error.code === 'EPIPE');
}

export function tooLarge(): Refusal {
  const message =
    'The request is more than the database can commit at once: split it, or give its records fewer identifiers.';
  return Refusal.of('too-large', 'too-costly', message);
}

/**
 * Puts a driver's error in the port's terms. In doubt it is an outage: a message that waits can
 * still be processed, whereas one wrongly set aside needs an operator.
 */
export function translate(error: unknown): never {
  if (isFromSocket(error)) throw new Unavailable('database', error);
  if (!(error instanceof MongoError) || error instanceof MongoInvalidArgumentError) throw error;
  if (error instanceof MongoServerError) {
    if (error.code === DUPLICATE_KEY) throw new WriteConflict();
    if (TOO_LARGE.has(Number(error.code))) throw tooLarge();
    if (FAULTS_OF_THE_REQUEST.has(Number(error.code))) throw error;
  }
  throw new Unavailable('database', error);
}
