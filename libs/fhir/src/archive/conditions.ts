// A party that the server knows by its identifier is not registered a second time. A wrong match
// would file one patient's documents under another, so only a lasting identifier of its own counts.
import { identifierName, identifierNames, isParty, type Identifier } from '#documents';
import { escapeValue } from '../search/values.js';
import type { Holding } from './holdings.js';
import type { Note } from './read-archive.js';

const USES = ['official', 'usual', undefined];

function isLasting(identifier: Identifier & { period?: { end?: string } }): boolean {
  return USES.includes(identifier.use) && !identifier.period?.end && !!identifierName(identifier);
}

export function conditionsFor(holdings: Holding[], note: Note): [Holding, string][] {
  const identifiersOf = ({ resource }: Holding): Identifier[] =>
    isParty(resource) ? (resource.identifier ?? []) : [];
  const holders = new Map<string, number>();
  for (const holding of holdings) {
    for (const name of identifierNames(identifiersOf(holding))) {
      const key = `${holding.resource.resourceType} ${name}`;
      holders.set(key, (holders.get(key) ?? 0) + 1);
      if (holders.get(key) === 2)
        note(`More than one ${key.replace(' ', ' has ')}. None is matched by it.`);
    }
  }

  return holdings.flatMap((holding): [Holding, string][] => {
    const isOwn = (identifier: Identifier): boolean =>
      holders.get(`${holding.resource.resourceType} ${identifierName(identifier) ?? ''}`) === 1;
    const [best] = identifiersOf(holding)
      .filter((identifier) => isLasting(identifier) && isOwn(identifier))
      .sort((a, b) => USES.indexOf(a.use) - USES.indexOf(b.use));
    if (!best) return [];
    const identifier = [best.system ?? '', best.value ?? ''].map(escapeValue).join('|');
    return [[holding, new URLSearchParams({ identifier }).toString()]];
  });
}
