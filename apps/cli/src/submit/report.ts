import { about } from '../client/explanation.js';
import { JsonList } from '../terminal/json-list.js';
import { print, remark, showStatus, unlessClosed } from '../terminal/output.js';
import type { Filed, Outcome } from './outcome.js';

const WORDS: Readonly<Record<Outcome['result'], string>> = {
  registered: 'registered',
  already: 'already there',
  skipped: 'skipped',
  failed: 'failed',
  untried: 'not tried',
};

/** Accounts for every file. A closed pipe stops the account, and never the submitting. */
export class Report {
  private readonly list?: JsonList;
  private readonly counts = new Map<string, number>();
  private done = 0;

  constructor(
    private readonly total: number,
    asJson = false,
  ) {
    this.list = asJson ? new JsonList() : undefined;
  }

  get hasFailures(): boolean {
    return this.counts.has('failed');
  }

  begin(path: string): void {
    showStatus(`${this.place(this.done + 1)}Submitting ${path}`);
  }

  /** The files of one submission, or those that are left out. */
  async add(outcomes: Outcome[]): Promise<void> {
    for (const outcome of outcomes) {
      const { file, result } = outcome;
      const heading = `${this.place(++this.done)}${file}`;
      this.counts.set(result, (this.counts.get(result) ?? 0) + 1);
      await this.list?.add(outcome).catch(unlessClosed);
      if ('reasons' in outcome) {
        const reasons = outcome.reasons.map((reason) => reason.replace(`${file}: `, ''));
        if (result !== 'untried') remark(...about(`${heading}: ${WORDS[result]}`, reasons));
      } else if (!this.list) {
        const isWhole = outcomes.length === this.total && this.done === this.total;
        await print(...linesFor(heading, outcome, isWhole)).catch(unlessClosed);
      }
    }
    const { file = '', warnings = [] } = outcomes[0] ?? {};
    const subject = outcomes.length === 1 ? `${file}: ` : '';
    remark(...warnings.map((warning) => `Warning: ${subject}${warning}`));
  }

  async end(): Promise<void> {
    await this.list?.end().catch(unlessClosed);
    const counts = Object.entries(WORDS).flatMap(([result, word]) =>
      this.counts.has(result) ? `${this.counts.get(result) ?? 0} ${word}` : [],
    );
    if (this.total > 1) remark(`${this.total} files: ${counts.join(', ')}.`);
  }

  private place(n: number): string {
    return this.total > 1
      ? `[${String(n).padStart(String(this.total).length)}/${this.total}] `
      : '';
  }
}

/** If the run had only this submission, there is room for its set and its patient. */
function linesFor(
  heading: string,
  { result, records, set, patient }: Filed,
  isWhole: boolean,
): string[] {
  const documents = records.filter((record) => record.startsWith('DocumentReference/'));
  const shown = documents.length === 1 ? documents[0] : (set ?? records[0]);
  const line = `${heading}: ${WORDS[result]}${shown ? ` as ${shown}` : ''}`;
  const details = [set && set !== shown && `Set:     ${set}`, patient && `Patient: ${patient}`];
  return isWhole ? [line, ...details.flatMap((detail) => detail || [])] : [line];
}
