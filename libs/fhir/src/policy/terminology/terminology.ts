import { codesOf } from '../../definitions/definitions.js';
import { Unenforceable } from '../check.js';
import type { CodeSystem, ConceptSet, Contained, ValueSet } from '../definitions.js';
import { CORE, partsOf, type Library } from '../library.js';
import { Codes, type Code } from './codes.js';
import { Concepts } from './concepts.js';

/** An expansion that has one of these says that it leaves members out. */
const INCOMPLETE = /\/valueset-(toocostly|unclosed)$/;

/** Lists value sets from what is loaded, and from nothing else: no server is asked. */
export class Terminology {
  private readonly listed = new Map<ValueSet | CodeSystem, Codes>();

  constructor(private readonly library: Library) {}

  /** All of a value set's members. If they cannot all be known, it throws and says why. */
  expand(canonical: string, within: readonly ValueSet[] = []): Codes {
    const valueSet = this.library.find('ValueSet', canonical);
    if (!valueSet) return builtIn(canonical);
    if (within.includes(valueSet))
      throw new Unenforceable(`the value set ${canonical} includes itself`);
    const codes =
      this.listed.get(valueSet) ??
      new Codes(expansionOf(valueSet) ?? this.compose(valueSet, [...within, valueSet]));
    this.listed.set(valueSet, codes);
    return codes;
  }

  /** All the codes of each loaded version that is meant. There are none unless all are complete. */
  wholeSystem(url: string, version?: string): Codes[] {
    const systems = this.library
      .versions('CodeSystem', url)
      .filter((system) => (version ?? system.version) === system.version);
    if (systems.some(({ content, compositional }) => content !== 'complete' || compositional))
      return [];
    return systems.map((system) => {
      const codes =
        this.listed.get(system) ?? new Codes(this.fromSystem(url, { version: system.version }));
      this.listed.set(system, codes);
      return codes;
    });
  }

  private compose({ url, compose }: ValueSet, within: readonly ValueSet[]): Code[] {
    if (!compose)
      throw new Unenforceable(`the value set ${url} has no compose, and no complete expansion`);
    const membersOf = (sets: ConceptSet[] = []): Code[] =>
      sets.flatMap((set) => this.select(set, within));
    const excluded = new Codes(membersOf(compose.exclude));
    return membersOf(compose.include).filter((code) => !excluded.has(code));
  }

  /** A code must be in the system's selection, and in every one of the value sets. */
  private select(set: ConceptSet, within: readonly ValueSet[]): Code[] {
    const [first, ...others] = [
      ...(set.system ? [new Codes(this.fromSystem(set.system, set))] : []),
      ...(set.valueSet ?? []).map((canonical) => this.expand(canonical, within)),
    ];
    return first?.all.filter((code) => others.every((other) => other.has(code))) ?? [];
  }

  private fromSystem(system: string, { version, concept, filter = [] }: ConceptSet): Code[] {
    const canonical = version && version !== '*' ? `${system}|${version}` : system;
    const loaded = this.library.find('CodeSystem', canonical);
    const anyCase = loaded?.caseSensitive === false;
    if (concept) return concept.map(({ code }) => ({ system, code, anyCase }));
    if (loaded?.content !== 'complete') {
      const state = loaded ? `is not complete (${loaded.content})` : 'is not loaded';
      throw new Unenforceable(`the code system ${canonical} ${state}`);
    }
    return new Concepts(loaded).select(filter).map((code) => ({ system, code, anyCase }));
  }
}

function builtIn(canonical: string): Codes {
  const { url, version = '4.0' } = partsOf(canonical);
  const [, name = ''] = url.split(`${CORE}/ValueSet/`);
  const codes = version.startsWith('4.0') ? codesOf(name) : [];
  if (codes.length === 0) throw new Unenforceable(`the value set ${canonical} is not loaded`);
  return new Codes(codes.map((code) => ({ code })));
}

function expansionOf({ expansion }: ValueSet): Code[] | undefined {
  if (!expansion?.contains || expansion.offset) return undefined;
  const flatten = (items: Contained[] = []): Contained[] =>
    items.flatMap((item) => [item, ...flatten(item.contains)]);
  const items = flatten(expansion.contains);
  const isCut = expansion.extension?.some(
    ({ url, valueBoolean }) => valueBoolean && INCOMPLETE.test(url),
  );
  if (isCut || items.length < (expansion.total ?? 0)) return undefined;
  return items.flatMap(({ system, code, abstract }) => (code && !abstract ? { system, code } : []));
}
