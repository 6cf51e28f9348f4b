import {
  alsoKnownAs,
  identifierNames,
  isIdentifierName,
  isPartyType,
  localTarget,
  PARTY_TYPES,
  type Identity,
  type Party,
  type Recipient,
} from '#documents';
import { digestId, type Collection, type Transaction } from '#storage';
import { RECORDS, type StoredRecord } from '../records/collections.js';

/** For each identifier, the parties that have it, in the order in which they got it. */
export const IDENTIFIERS: Collection<{ holders: string[] }> = { name: 'identifiers' };

const SOURCES: Collection[] = [IDENTIFIERS, ...PARTY_TYPES.map((type) => RECORDS[type])];

/**
 * Works out who a name means. Parties may share an identifier, as twins share an insurance number,
 * but it stands for only the first of each type, for as long as that one keeps it.
 */
export class Directory {
  private readonly known = {
    rows: new Map<string, Promise<StoredRecord<Party> | undefined>>(),
    aliases: new Map<string, Promise<readonly string[]>>(),
  };

  constructor(private readonly transaction: Transaction) {}

  async party(name: string): Promise<Party | undefined> {
    return (await this.row(name))?.resource;
  }

  /** The Patient at the end of a chain of merges. Any other name stands for itself. */
  async survivor(reference: string): Promise<string> {
    const next = (await this.row(reference))?.mergedInto;
    return next ? this.survivor(next) : reference;
  }

  /** References to the parties that have an identifier: all of them, or those of one type. */
  async holders(identifier: string, type?: string): Promise<string[]> {
    const row = await this.transaction.get(IDENTIFIERS, digestId(identifier));
    return (row?.holders ?? []).filter((holder) => !type || typeOf(holder) === type);
  }

  /** The Patients that an identifier leads to, once merges are followed. */
  async survivingHolders(identifier: string): Promise<string[]> {
    const holders = await this.holders(identifier, 'Patient');
    return [...new Set(await Promise.all(holders.map((holder) => this.survivor(holder))))];
  }

  /** A party's references, of which merges leave several, and the identifiers that stand for it. */
  async aliases(reference: string): Promise<string[]> {
    return [...(await this.once(this.known.aliases, reference, () => this.findAliases(reference)))];
  }

  /** The patient that a subject's names mean, if it has any. */
  async patient(names: readonly string[]): Promise<Identity | undefined> {
    const [first] = names;
    if (first === undefined) return undefined;
    const [holder] = localTarget(first) ? [first] : await this.firstHolders(names, 'Patient');
    if (!holder) return { name: first, names: [...names] };
    const patient = { name: await this.survivor(holder), names: await this.aliases(holder) };
    return holder === first ? patient : alsoKnownAs(patient, names);
  }

  /** Without a type, one identifier may mean a Practitioner and their PractitionerRole alike. */
  async recipient(names: readonly string[], type?: string): Promise<Recipient> {
    const [first = ''] = names;
    const references = localTarget(first) ? [first] : await this.firstHolders(names, type);
    const aliases = await Promise.all(references.map((reference) => this.aliases(reference)));
    const parties = await Promise.all(
      references.map(async (reference) => this.party(await this.survivor(reference))),
    );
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
    await Promise.all(changed.map((name) => this.hold(name, reference, now.has(name))));
  }

  /** Records whether the party at `reference` has an identifier. */
  async hold(identifier: string, reference: string, isHeld: boolean): Promise<void> {
    const others = (await this.holders(identifier)).filter((holder) => holder !== reference);
    this.transaction.put(IDENTIFIERS, digestId(identifier), {
      holders: isHeld ? [...others, reference] : others,
    });
  }

  /** The parties that these identifiers stand for: the first holder of each type. */
  async firstHolders(names: readonly string[], type?: string): Promise<string[]> {
    const lists = await Promise.all(
      names.filter(isIdentifierName).map((name) => this.holders(name, type)),
    );
    return lists.flatMap((list) =>
      list.filter((holder) => holder === list.find((other) => typeOf(other) === typeOf(holder))),
    );
  }

  private async findAliases(reference: string): Promise<string[]> {
    const references = [await this.survivor(reference)];
    const identifiers: string[] = [];
    for (const own of references) {
      const row = await this.row(own);
      references.push(...(row?.absorbed ?? []));
      const names = [
        ...identifierNames(row?.resource.identifier),
        ...(row?.formerIdentifiers ?? []),
      ];
      const holders = await Promise.all(names.map((name) => this.holders(name, typeOf(own))));
      identifiers.push(...names.filter((_, i) => holders[i]?.[0] === own));
    }
    return [...references, ...identifiers];
  }

  private row(name: string): Promise<StoredRecord<Party> | undefined> {
    return this.once(this.known.rows, name, () => {
      const target = localTarget(name);
      if (!target || !isPartyType(target.type)) return Promise.resolve(undefined);
      return this.transaction.get(RECORDS[target.type], target.id) as Promise<
        StoredRecord<Party> | undefined
      >;
    });
  }

  /** Every rule asks after the same few parties. The answers stand until the transaction changes any. */
  private once<Answer>(known: Map<string, Answer>, name: string, find: () => Answer): Answer {
    if (SOURCES.some((source) => this.transaction.hasWritten(source))) return find();
    const answer = known.get(name) ?? find();
    known.set(name, answer);
    return answer;
  }
}

function typeOf(reference: string): string | undefined {
  return localTarget(reference)?.type;
}
