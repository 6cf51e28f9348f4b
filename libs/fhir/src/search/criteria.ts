import {
  isPartyType,
  localId,
  where,
  type Filter,
  type RecordType,
  type Release,
} from '#documents';
import { RESOURCE_TYPES } from '../definitions/definitions.js';
import { byValue } from './modifiers.js';
import { parameterOf, recordTargets, type NamedParameter } from './parameters.js';
import { besideField, containedPrefix, PRESENT, targetTerm, tokenTerm } from './terms.js';
import { alternatives, BadValue, parseReference, parseToken, unescape } from './values.js';

/** What a search needs to know of other records than those that it finds. */
export interface RecordLookup {
  /** These names, and all the others of the same parties. */
  aliases(names: readonly string[]): Promise<string[]>;
  /** References to the records of a type that match a filter. */
  find(type: RecordType, filter: Filter): Promise<string[]>;
  /** The records that the matches of a filter refer to in a field. Absent if there are very many. */
  referencedBy(type: RecordType, filter: Filter, field: string): Promise<string[] | undefined>;
}

export interface SearchContext {
  fhirBase: string;
  records: RecordLookup;
  /** The lookup for one parameter, where not all may see the same. */
  recordsFor?(name: string): RecordLookup;
  now: Date;
  /** Whose names the search uses, if not R4's. */
  release?: Release;
}

/** The records that a criterion is about. */
export interface Scope {
  type: RecordType;
  /** A few records that are or contain every match, where they are known. A chain starts from them. */
  within?: { type: RecordType; filter: Filter };
  /** For contained resources: what their fields begin with. */
  prefix?: string;
}

const MAX_LINKS = 3;

/** The filter for one `name=value` of a query. It is absent if the type has no such name. */
export async function criterion(
  scope: Scope,
  name: string,
  value: string,
  context: SearchContext,
): Promise<Filter | undefined> {
  const [matched, base = '', modifier = '', chain] =
    /^([^:.]+)(?::([^:.]+))?(?:\.(.+))?$/s.exec(name) ?? [];
  if (matched === undefined) return undefined;
  if (name === '_id' || name === '_id:not') {
    const ids = where.id(scope.prefix ? [] : alternatives(value).map(unescape));
    return modifier ? where.not(ids) : ids;
  }
  const parameter = parameterOf(scope.type, base, context.release);
  if (!parameter) return undefined;
  const { prefix = '' } = scope;
  const field = prefix + parameter.field;

  const isTyped = parameter.type === 'reference' && /^[A-Z]/.test(modifier);
  if (isTyped && !(parameter.targets ?? RESOURCE_TYPES).includes(modifier)) return undefined;

  if (modifier === 'missing' && !chain) {
    if (value !== 'true' && value !== 'false') throw new BadValue('it must be true or false');
    const present = where.term(PRESENT, [field]);
    return value === 'true' ? where.not(present) : present;
  }
  if (parameter.type !== 'reference')
    return chain ? undefined : byValue(parameter, field, modifier, value, context);

  let filter: Filter | undefined;
  const typed = isTyped ? { ...parameter, targets: [modifier] } : parameter;
  if (modifier && !isTyped)
    filter = modifier === 'identifier' && !chain ? byIdentifier(field, value) : undefined;
  else if (chain) filter = await chained(scope, typed, chain, value, context);
  else {
    const names = alternatives(value).flatMap((text) =>
      parseReference(text, typed.targets, context.fhirBase),
    );
    filter = where.term(field, await context.records.aliases(names));
  }
  // `subject:Device` means that type of target, whichever others share its identifier.
  const typeFits = where.term(PRESENT, [targetTerm(field, modifier), targetTerm(field)]);
  return filter && isTyped ? where.all(filter, typeFits) : filter;
}

function byIdentifier(field: string, value: string): Filter {
  return where.term(
    besideField(field, 'identifier'),
    alternatives(value).map(parseToken).map(tokenTerm),
  );
}

/** A record matches if it refers to a match, or contains one. */
async function chained(
  scope: Scope,
  parameter: NamedParameter,
  chain: string,
  value: string,
  context: SearchContext,
): Promise<Filter | undefined> {
  if (chain.split('.').length > MAX_LINKS)
    throw new BadValue(`a chain has at most ${MAX_LINKS} links`);
  const { records } = context;
  const { within } = scope;
  const field = (scope.prefix ?? '') + parameter.field;
  const byOwnIdentifier = chain === 'identifier';
  // Names are in no index. Among the few records that a patient's documents name, they need none.
  const candidates =
    within && !byOwnIdentifier
      ? await records.referencedBy(within.type, within.filter, field)
      : undefined;

  const direct = byOwnIdentifier ? [byIdentifier(field, value)] : [];
  const found: string[][] = [];
  for (const type of recordTargets(parameter)) {
    // The person of an author's role is the author whose name MHD asks for.
    const name =
      type === 'PractitionerRole' && /^(given|family)\b/.test(chain)
        ? `practitioner.${chain}`
        : chain;
    const ids = candidates?.flatMap((reference) => localId(type, reference) ?? []);
    const few = ids && { type, filter: where.id(ids) };
    const filter = await criterion({ type, within: few }, name, value, context);
    if (!filter) continue;
    found.push(
      ids?.length === 0
        ? []
        : await records.find(type, where.all(few?.filter ?? where.all(), filter)),
    );
    if (byOwnIdentifier || !isPartyType(type)) continue;

    const prefix = containedPrefix(field, type);
    const contained = await criterion({ type, prefix, within }, name, value, context);
    if (contained) direct.push(where.all(where.term(PRESENT, [prefix]), contained));
  }
  if (found.length === 0 && !byOwnIdentifier) return undefined;
  return where.any(where.term(field, await records.aliases(found.flat())), ...direct);
}
