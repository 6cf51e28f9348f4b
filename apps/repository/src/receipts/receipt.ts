import type { EntryResult, Outcome, Problem, Release } from '#documents';
import type { Collection } from '#storage';
import { resultFor, type Prepared } from '../binaries/binaries.js';
import type { Draft } from '../submit/draft.js';

/** How the sender wants to be answered. */
export interface Form {
  /** `generated` is the answer of `$generate-metadata`. */
  shape: 'transaction' | 'single' | 'generated';
  returns: 'minimal' | 'representation' | 'OperationOutcome';
  /** The release to answer in, and the one whose base the request came by. Absent, each is R4. */
  release?: Release;
  base?: Release;
}

/** All that is needed to answer a submission, now or later, and to tidy up after it. */
export interface Receipt extends Form {
  id: string;
  /** The submission's key on the bus. */
  key: string;
  /** For each entry of the request: the result of a Binary, or the position of the registry's result. */
  entries: (EntryResult | number)[];
  /** The Binaries that were stored for it, and go if it is refused. */
  binaries: string[];
  /** Binaries whose `securityContext` is a conditional entry, and the position of that entry's result. */
  contexts: [binary: string, position: number][];
  /** What was forgiven, by the position of its entry in the request. */
  warnings?: [entry: number, warning: Problem][];
  /** Who sent it, under access control. */
  owner?: string;
  /** Absent while it is queued. */
  outcome?: Outcome;
}

export const RECEIPTS: Collection<Receipt> = {
  name: 'receipts',
  keys: ['state'],
  // Only those that await a verdict are indexed, so counting them costs no more as receipts pile up.
  index: ({ outcome }) => ({ terms: { state: outcome ? [] : ['queued'] } }),
};

export function receiptFor(
  { submission, key, entries }: Draft,
  prepared: readonly Prepared[],
  form: Form,
): Receipt {
  const stored = new Map(prepared.map(({ binary }) => [binary.resource.id, binary]));
  let position = 0;
  return {
    id: submission.id,
    key,
    ...form,
    entries: entries.flatMap(({ type, id, isImplied }): Receipt['entries'] => {
      // These come last, so no position is moved.
      if (isImplied) return [];
      const binary = stored.get(id);
      // A submission that is bound to be refused stores no bytes.
      return type !== 'Binary' ? [position++] : binary ? [resultFor(binary)] : [];
    }),
    warnings: entries.flatMap(({ warning }, i): [number, Problem][] =>
      warning ? [[i, warning]] : [],
    ),
    binaries: [...stored.keys()],
    contexts: [...stored].flatMap(([id, { resource }]): Receipt['contexts'] => {
      const context = resource.securityContext?.reference;
      if (!context) return [];
      const found = submission.entries.findIndex(
        (entry) => entry.criteria !== undefined && `${entry.type}/${entry.id}` === context,
      );
      return found < 0 ? [] : [[id, found]];
    }),
  };
}
