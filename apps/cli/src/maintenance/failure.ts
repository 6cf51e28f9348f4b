import { Refusal, StartupError, Unavailable } from '#documents/failures';

/** A command cannot do its work, for a reason that its user can put right. */
export class Failure extends Error {
  override readonly name = 'Failure';
}

/** What to tell the user of an error. One that nobody foresaw is thrown again, with its stack. */
export function explained(error: unknown): string {
  if (error instanceof Failure || error instanceof StartupError || error instanceof Refusal)
    return error.message;
  if (error instanceof Unavailable)
    return error.cause instanceof Error ? `${error.message} ${error.cause.message}` : error.message;
  // The system's own words name the cause and the path.
  if (error instanceof Error && 'syscall' in error) return `${error.message}.`;
  throw error;
}
