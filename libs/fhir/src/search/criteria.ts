import { isPartyType, where, type Filter, type PartyType, type RecordType } from '#documents';
import { identifierField, tokenTerm } from './indexing.js';
import { parameterOf } from './parameters.js';
import { BadValue, parseDate, parseReference, parseToken, split, unescape } from './values.js';

/** What a search needs to know of the parties, since records name them in different ways. */
export interface PartyLookup {
  /** These names, and all the others of the same parties. */
  aliases(names: readonly string[]): Promise<string[]>;
  /** References to the parties of these types that match a filter. */
  find(types: readonly PartyType[], filter: Filter): Promise<string[]>;
}

export interface SearchContext {
  fhirBase: string;
  parties: PartyLookup;
}

/** The filter for one `name=value` of a query. It is absent if the type has no such name. */
export async function criterion(
  type: RecordType,
  name: string,
  value: string,
  { fhirBase, parties }: SearchContext,
): Promise<Filter | undefined> {
  const [, base = '', suffix = ''] = /^([^:.]*)(.*)$/s.exec(name) ?? [];
  const parameter = parameterOf(type, base);
  if (name === '_id') return where.id(alternatives(value).map(unescape));
  if (!parameter) return undefined;
  const { field } = parameter;
  const tokens = (): string[] => alternatives(value).map(parseToken).map(tokenTerm);

  if (parameter.type !== 'reference') {
    if (suffix !== '') return undefined;
    if (parameter.type === 'token') return where.term(field, tokens());
    return where.any(...alternatives(value).map((text) => parseDate(text, field)));
  }

  if (suffix === ':identifier') return where.term(identifierField(field), tokens());
  const [matched, named, chain] = /^(?::(\w+))?(\.identifier)?$/.exec(suffix) ?? [];
  const targets = parameter.targets.filter((target) => target === (named ?? target));
  if (matched === undefined || targets.length === 0) return undefined;
  if (!chain) {
    const names = alternatives(value).flatMap((text) => parseReference(text, targets, fhirBase));
    return where.term(field, await parties.aliases(names));
  }

  if (!targets.every(isPartyType)) return undefined;
  const holders = await parties.find(targets, where.term('identifier', tokens()));
  return where.any(
    where.term(identifierField(field), tokens()),
    where.term(field, await parties.aliases(holders)),
  );
}

/** FHIR would ignore an empty value, but then `patient=` would find every patient's documents. */
function alternatives(value: string): string[] {
  const parts = split(value, ',');
  if (parts.includes(''))
    throw new BadValue('it has an empty value (write a comma within one as \\,)');
  return parts;
}
