// What a search is refused for.
import { quote, Refusal, type Problem } from '#documents';
import type { NamedParameter } from './parameters.js';
import { BadValue, split } from './values.js';

/** Keeps a query within what both databases can plan. */
const MAX_VALUES = 200;

/** Each link of a chain is a search of its own, for each type that it may lead to. */
const MAX_CHAINS = 10;

export function refuseIfCostly(query: URLSearchParams): void {
  const values = [...query].flatMap(([name, value]) =>
    name === '_cursor' ? [] : split(value, ','),
  );
  const chains = [...query.keys()].filter((name) => name.includes('.'));
  if (values.length <= MAX_VALUES && chains.length <= MAX_CHAINS) return;
  const message = `A search takes at most ${MAX_VALUES} values and ${MAX_CHAINS} chains: split it.`;
  throw Refusal.of('invalid', 'too-costly', message);
}

export function badValue(name: string, error: unknown): Problem {
  if (!(error instanceof BadValue)) throw error;
  const message = `The parameter ${quote(name)} cannot be used: ${error.message}.`;
  return { type: 'value', expression: expressionFor(name), message };
}

export function unknownParameter(
  type: string,
  parameters: readonly NamedParameter[],
  name: string,
): Problem {
  const known = ['_id', ...parameters.map((parameter) => parameter.name)].join(', ');
  return {
    type: 'not-supported',
    expression: expressionFor(name),
    message: `${type} cannot be searched by ${quote(name)}: check its spelling and modifier. The parameters are ${known}.`,
  };
}

/** FHIR's way of pointing at a part of the HTTP request. */
function expressionFor(name: string): string {
  return /^\w{1,100}$/.test(name) ? `http.${name}` : `http.${quote(name)}`;
}
