import {
  alsoKnownAs,
  identifierNames,
  isIdentifierName,
  isPartyType,
  localTarget,
  type Identity,
  type Party,
  type Recipient,
} from '#documents';
import { digestId, type Collection, type Transaction } from '#storage';
import { RECORDS } from '../records/collections.js';

/** For each identifier, the parties that have it, in the order in which they got it. */
export const IDENTIFIERS: Collection<{ holders: string[] }> = { name: 'identifiers' };

/**
 * Works out who a name means. Parties may share an identifier, as twins share an insurance number,
 * but it stands for only the first of each type, for as long as that one keeps it.
 */
export class Directory {
  constructor(private readonly transaction: Transaction) {}

  async party(name: string): Promise<Party | undefined> {
    const target = localTarget(name);
    if (!target || !isPartyType(target.type)) return undefined;
    return (await this.transaction.get(RECORDS[target.type], target.id))?.resource as
      Party | undefined;
  }

  /** References to the parties that have an identifier: all of them, or those of one type. */
  async holders(identifier: string, type?: string): Promise<string[]> {
    const row = await this.transaction.get(IDENTIFIERS, digestId(identifier));
    return (row?.holders ?? []).filter((holder) => !type || typeOf(holder) === type);
  }

  /** A reference, and the identifiers that stand for its party. */
  async aliases(reference: string): Promise<string[]> {
    const identifiers = identifierNames((await this.party(reference))?.identifier);
    const holders = await Promise.all(
      identifiers.map((name) => this.holders(name, typeOf(reference))),
    );
    return [reference, ...identifiers.filter((_, i) => holders[i]?.[0] === reference)];
  }

  /** The patient that a subject's names mean, if it has any. */
  async patient(names: readonly string[]): Promise<Identity | undefined> {
    const [first] = names;
    if (first === undefined) return undefined;
    if (localTarget(first)) return { name: first, names: await this.aliases(first) };
    const [holder] = await this.firstHolders(names, 'Patient');
    if (!holder) return { name: first, names: [...names] };
    return alsoKnownAs({ name: holder, names: await this.aliases(holder) }, names);
  }

  /** Without a type, one identifier may mean a Practitioner and their PractitionerRole alike. */
  async recipient(names: readonly string[], type?: string): Promise<Recipient> {
    const [first = ''] = names;
    const references = localTarget(first) ? [first] : await this.firstHolders(names, type);
    const aliases = await Promise.all(references.map((reference) => this.aliases(reference)));
    const parties = await Promise.all(references.map((reference) => this.party(reference)));
    return {
      name: references[0] ?? first,
      names: [...new Set([...aliases.flat(), ...names])],
      telecom: parties.flatMap((party) => party?.telecom ?? []),
    };
  }

  /** Records a change in the identifiers of the party at `reference`. */
  async update(reference: string, before: Party | undefined, after: Party): Promise<void> {
    const [old, now] = [
      new Set(identifierNames(before?.identifier)),
      new Set(identifierNames(after.identifier)),
    ];
    const changed = [...old, ...now].filter((name) => old.has(name) !== now.has(name));
    await Promise.all(
      changed.map(async (name) => {
        const others = (await this.holders(name)).filter((holder) => holder !== reference);
        this.transaction.put(IDENTIFIERS, digestId(name), {
          holders: now.has(name) ? [...others, reference] : others,
        });
      }),
    );
  }

  private async firstHolders(names: readonly string[], type?: string): Promise<string[]> {
    const lists = await Promise.all(
      names.filter(isIdentifierName).map((name) => this.holders(name, type)),
    );
    return lists.flatMap((list) =>
      list.filter((holder) => holder === list.find((other) => typeOf(other) === typeOf(holder))),
    );
  }
}

function typeOf(reference: string): string | undefined {
  return localTarget(reference)?.type;
}
