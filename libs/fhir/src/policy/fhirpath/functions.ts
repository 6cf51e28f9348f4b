// The functions that the engine would ask a server for, answered from the policy and the request.
import { util, type UserInvocationTable } from 'fhirpath';
import { errorsIn, type Compiler } from '../check.js';
import { coreType } from '../library.js';
import { isOfType } from '../node.js';
import type { Trial } from '../trial.js';
import { focusOf, nodeOf } from './focus.js';
import { regexOf } from './support.js';

type Entry = UserInvocationTable[string];

/** A function of one item and some strings. Of nothing, it gives nothing. */
function ofOne(answer: (item: unknown, ...strings: string[]) => boolean): Entry {
  return {
    internalStructures: true,
    arity: { 1: ['String'], 2: ['String', 'String'] },
    fn: ([item, ...others]: unknown[], ...strings: unknown[]) => {
      if (others.length > 0) throw new Error('a function of one item was given several');
      const isGiven = item !== undefined && strings.every((text) => typeof text === 'string');
      return isGiven ? [answer(item, ...strings)] : [];
    },
  };
}

function matches(item: unknown, pattern: string, flags?: string): boolean {
  const text: unknown = util.valData(item);
  return typeof text === 'string' && regexOf(pattern, flags).test(text);
}

export function functionsFor(compiler: Compiler, trial: Trial): UserInvocationTable {
  return {
    resolve: {
      internalStructures: true,
      arity: { 0: [] },
      fn: (links: unknown[]) =>
        links.flatMap((item) => {
          const link = nodeOf(item);
          const target = link && trial.target(link);
          return (target && focusOf(target)) ?? [];
        }),
    },
    memberOf: ofOne((item, url = '') => {
      const [codes, node] = [compiler.terminology.expand(url), nodeOf(item)];
      return node ? codes.admits(node) : codes.has({ code: String(util.valData(item)) });
    }),
    conformsTo: ofOne((item, url = '') => {
      const [profile, node] = [compiler.profile(url), nodeOf(item)];
      if (!node || !isOfType(node.type, profile?.definition.type ?? coreType(url) ?? ''))
        return false;
      return !profile || errorsIn(trial.against(profile, node)).length === 0;
    }),
    matches: ofOne(matches),
    matchesFull: ofOne((item, pattern = '', flags) => matches(item, `^(?:${pattern})$`, flags)),
  };
}
