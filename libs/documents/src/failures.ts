/** Why a request was refused. The HTTP edge maps each category to a status, in one place. */
export type Category =
  | 'invalid'
  | 'unauthenticated'
  | 'forbidden'
  | 'not-found'
  | 'not-allowed'
  | 'not-acceptable'
  | 'conflict'
  | 'gone'
  | 'precondition-failed'
  | 'too-large'
  | 'unsupported-media'
  | 'unsatisfiable-range'
  | 'too-frequent'
  | 'too-slow'
  | 'overloaded';

/** The codes of FHIR's IssueType that Cartulary uses. */
export type IssueType =
  | 'structure'
  | 'required'
  | 'value'
  | 'invariant'
  | 'invalid'
  | 'code-invalid'
  | 'extension'
  | 'login'
  | 'expired'
  | 'forbidden'
  | 'not-supported'
  | 'not-found'
  | 'deleted'
  | 'duplicate'
  | 'multiple-matches'
  | 'conflict'
  | 'business-rule'
  | 'too-long'
  | 'too-costly'
  | 'transient'
  | 'throttled'
  | 'timeout'
  | 'exception'
  | 'informational';

/** One thing that is wrong with a request. It may quote patient data, so it is never logged. */
export interface Problem {
  type: IssueType;
  /** What is wrong, and how to put it right. */
  message: string;
  /** Where it is wrong, as a FHIRPath into the request. */
  expression?: string;
  /** IHE's error code (ITI TF-3, Table 4.2.4.1-2). */
  code?: string;
  /** Its name in the catalogue of sharing rules, by which a dialect may word it in its own terms. */
  rule?: string;
  /** `invalid` when absent. */
  category?: Category;
}

/** Past this many, a list of problems helps nobody and only costs memory. */
export const MAX_PROBLEMS = 1000;

export function abridged(problems: readonly Problem[]): Problem[] {
  if (problems.length <= MAX_PROBLEMS) return [...problems];
  const message = `Only the first ${MAX_PROBLEMS} problems are listed.`;
  return [...problems.slice(0, MAX_PROBLEMS), { type: 'too-costly', message }];
}

/** A request that will not succeed as it stands, with every problem found in it. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    const listed = abridged(problems);
    super(listed.map((problem) => problem.message).join(' '));
    this.problems = listed;
  }

  static of(category: Category, type: IssueType, message: string, expression?: string): Refusal {
    return new Refusal([{ category, type, message, expression }]);
  }

  get category(): Category {
    const specific = this.problems.find(({ category }) => category && category !== 'invalid');
    return specific?.category ?? 'invalid';
  }
}

/** The problems of a caught refusal, with those that name no place put at `path`. Other errors pass on. */
export function problemsAt(path: string, error: unknown): Problem[] {
  if (!(error instanceof Refusal)) throw error;
  return error.problems.map((problem) => ({ ...problem, expression: problem.expression ?? path }));
}

/**
 * What a change has made wrong. A record that was stored under laxer checks keeps its old faults,
 * so that it can still be corrected or withdrawn.
 */
export function newProblems<Value>(
  before: Value,
  after: Value,
  check: (value: Value) => Problem[],
): Problem[] {
  const problems = check(after);
  if (problems.length === 0 || problems.length > MAX_PROBLEMS) return problems;

  const old = new Set(check(before).map(print));
  return problems.filter((problem) => !old.has(print(problem)));
}

/** Each problem once, though several checks have found it. */
export function distinct(problems: readonly Problem[]): Problem[] {
  return [...new Map(problems.map((problem) => [print(problem), problem])).values()];
}

function print({ expression = '', message }: Problem): string {
  return `${expression} ${message}`;
}

export function refuseIfAny(problems: readonly Problem[]): void {
  if (problems.length > 0) throw new Refusal(problems);
}

/** Something that the work needs is down. The same work may succeed later. */
export class Unavailable extends Error {
  override readonly name = 'Unavailable';

  constructor(
    readonly dependency: 'database' | 'bus' | 'identity server' | 'registry' | 'audit trail',
    cause?: unknown,
    /** What is wrong with it, where that is known: a clause that is fit for a client and a log. */
    reason?: string,
  ) {
    super(`The ${dependency} is not available${reason ? `: ${reason}` : ''}.`, { cause });
  }
}

/** A service cannot start, for a reason that its operator can put right. */
export class StartupError extends Error {
  override readonly name = 'StartupError';
}

/** Quotes a user's value in a message, cut short so that it cannot swamp the message. */
export function quote(value: unknown): string {
  const text = value === undefined ? 'nothing' : JSON.stringify(value);
  return text.length > 200 ? `${text.slice(0, 200)}…` : text;
}
