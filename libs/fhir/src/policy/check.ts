// A profile is compiled into checks. These are the words that every kind of check is written in.
import type { IssueType, Problem } from '#documents';
import type { StructureDefinition } from './definitions.js';
import type { Library } from './library.js';
import type { Node } from './node.js';
import type { Rule } from './rule.js';
import type { Terminology } from './terminology/terminology.js';
import type { Trial } from './trial.js';

export interface Finding {
  problem: Problem;
  /** A warning refuses nothing. */
  severity: 'error' | 'warning';
}

export type Check = (node: Node, trial: Trial) => Finding[];

export interface LoadedProfile {
  definition: StructureDefinition;
  root: Rule;
  check: Check;
  /** Of an extension: whether it is in a place where it may be. */
  placement?: Check;
}

/** What a check is compiled with. */
export interface Compiler {
  readonly library: Library;
  readonly terminology: Terminology;
  /** Whether any check looks into the resource that a reference points to. */
  followsLinks: boolean;
  profile(canonical: string): LoadedProfile | undefined;
  /** The check of one item against a rule, and against the rules below it. */
  checkOf(rule: Rule): Check;
  /** Notes a constraint that will not be enforced. */
  gap(rule: Rule, reason: string): void;
}

/** Compiles one kind of constraint, as far as a rule has it. */
export type Aspect = (rule: Rule, compiler: Compiler) => Check[];

/** Thrown while a constraint is compiled. Its message says why it cannot be enforced. */
export class Unenforceable extends Error {}

/** What `compile` gives. If it cannot be enforced, that is noted, and there is nothing. */
export function enforceable<T>(rule: Rule, compiler: Compiler, compile: () => T): T[] {
  try {
    return [compile()];
  } catch (error) {
    if (!(error instanceof Unenforceable)) throw error;
    compiler.gap(rule, error.message);
    return [];
  }
}

/** `demand` completes the sentence "The profile X …". */
export function fault(rule: Rule, type: IssueType, expression: string, demand: string): Finding {
  const message = `The profile ${rule.profile} ${demand}`;
  return { severity: 'error', problem: { type, expression, message } };
}

export function errorsIn(findings: readonly Finding[]): Finding[] {
  return findings.filter(({ severity }) => severity === 'error');
}

/** Of several alternatives, the findings of the one that comes nearest to being met. */
export function nearest(alternatives: Finding[][]): Finding[] {
  return alternatives.toSorted((a, b) => errorsIn(a).length - errorsIn(b).length)[0] ?? [];
}
