import { createContext, Script, type Context } from 'node:vm';
import { Refusal } from '#documents';

/** How long one request's checks may take in all. */
const MILLISECONDS = 5000;

let runner: { script: Script; context: Context } | undefined;

/**
 * A regular expression or an invariant can take for ever on a record made for it. Only V8 can stop
 * one that is under way, and it does so for a script with a time-out.
 */
export class Budget {
  constructor(private left = MILLISECONDS) {}

  /** Does the work, or refuses what is at `path`. What was not checked is never let through. */
  spend<T>(path: string, work: () => T): T {
    runner ??= { script: new Script('work()'), context: createContext() };
    const { script, context } = runner;
    const start = performance.now();
    try {
      context.work = work;
      return script.runInContext(context, { timeout: Math.max(1, Math.ceil(this.left)) }) as T;
    } catch (error) {
      const isLate = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
      if (!isLate && !(error instanceof RangeError)) throw error;
      const message =
        'This takes too much work to check against the policy: send fewer records at once, or shorter values and lists.';
      throw Refusal.of('invalid', 'too-costly', message, path);
    } finally {
      context.work = undefined;
      this.left -= performance.now() - start;
    }
  }
}
