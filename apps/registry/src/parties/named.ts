import { localTarget, type NamedParty, type Resource } from '#documents';
import { forMatching, partyNamesIn } from '#fhir';
import type { Directory } from './directory.js';

/** The registered parties through which a search could find a record, merged ones included. */
export async function partiesNamedIn(
  directory: Directory,
  record: Resource,
): Promise<NamedParty[]> {
  const parties: NamedParty[] = [];
  const seen = new Set<string>();

  const addNamedIn = async (resource: Resource): Promise<void> => {
    const names = partyNamesIn(resource);
    await Promise.all([...names, ...(await directory.firstHolders(names))].map(add));
  };
  const add = async (name: string): Promise<void> => {
    if (!localTarget(name) || seen.has(name)) return;
    seen.add(name);
    const party = await directory.party(name);
    if (!party) return;
    const names = await directory.aliases(name);
    const resource = forMatching(party) as NamedParty['resource'];
    parties.push({ resource, names });
    await Promise.all([...names.map(add), addNamedIn(resource)]);
  };

  await addNamedIn(record);
  return parties;
}
