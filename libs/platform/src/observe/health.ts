import { setTimeout as sleep } from 'node:timers/promises';

/** A dependency that takes longer than this to answer is as good as down. */
const PATIENCE_MS = 3000;

/** Whether the process can do its work, dependency by dependency. */
export class Health {
  private readonly checks = new Map<string, () => Promise<void>>();

  add(name: string, check: () => Promise<void>): void {
    this.checks.set(name, check);
  }

  async report(): Promise<Record<string, 'up' | 'down'>> {
    const results = [...this.checks].map(async ([name, check]) => {
      const answer = check().then(
        () => 'up' as const,
        () => 'down' as const,
      );
      const state = await Promise.race([
        answer,
        sleep(PATIENCE_MS, 'down' as const, { ref: false }),
      ]);
      return [name, state] as const;
    });
    return Object.fromEntries(await Promise.all(results));
  }
}
