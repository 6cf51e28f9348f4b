import type { ContactPoint, Reference } from './models/datatypes.js';
import type { DocumentManifest } from './models/document-manifest.js';
import { carrierUrl, mhdExtensions } from './models/mhd.js';
import {
  containedTarget,
  isIdentifierName,
  isSameParty,
  localTarget,
  namesOf,
  type Identity,
} from './references.js';

type Ways = Pick<Recipient, 'names' | 'telecom'>;

/** Someone a set is addressed to, with all that is needed to find and reach them. */
export interface Recipient extends Identity {
  telecom: ContactPoint[];
  /** What the manifest itself gave. The rest is a registered party's. Store format 2 lacks it. */
  submitted?: Ways;
  /** The type of party, where the manifest says. An identifier then stands for no other type. */
  type?: string;
}

/** What the registry knows of the party with these names, which is at least the names. */
export type RecipientLookup = (names: string[], type?: string) => Promise<Recipient>;

/** Everyone that a set is addressed to, in whichever way either of its forms would show. */
export function addresseesOf(manifest: DocumentManifest): Reference[] {
  const { recipient = [], extension = [] } = manifest;
  const carried = extension.filter(({ url }) => url === carrierUrl('List.intendedRecipient'));
  const others = [...carried, ...mhdExtensions(manifest, 'intendedRecipient')];
  return [...recipient, ...others.flatMap(({ valueReference }) => valueReference ?? [])];
}

/** A manifest's recipients, each once, however many times and ways the manifest names them. */
export async function recipientsOf(
  manifest: DocumentManifest,
  lookUp: RecipientLookup,
): Promise<Recipient[]> {
  const named = await Promise.all(
    addresseesOf(manifest).map(async (reference, index): Promise<Recipient> => {
      const names = namesOf(reference, manifest);
      const contained = containedTarget(reference, manifest);
      const type = contained?.resourceType ?? reference.type?.split('/').at(-1);
      const known = names.length > 0 ? await lookUp(names, type) : unnamed(reference, index);
      const submitted = { names, telecom: contained?.telecom ?? [] };
      return { ...known, type, submitted, telecom: [...submitted.telecom, ...known.telecom] };
    }),
  );

  const recipients: Recipient[] = [];
  const byName = new Map<string, Recipient>();
  for (const recipient of named) {
    const namesakes = new Set(recipient.names.map((name) => byName.get(name)));
    const same = [...namesakes].find((other) => isSameParty(other, recipient));
    if (same) {
      const submitted = joined(submittedOf(same), submittedOf(recipient));
      Object.assign(same, joined(same, recipient), { submitted });
    } else recipients.push(recipient);
    for (const name of recipient.names) byName.set(name, same ?? recipient);
  }
  return recipients;
}

/** One recipient, with the names and contact points of another mention of them. */
export function alsoReachedAs(recipient: Recipient, other: Recipient): Recipient {
  return { ...recipient, ...joined(recipient, other) };
}

/** A recipient whose party is now as given, without the identifiers and addresses that it has lost. */
export function asRegistered(recipient: Recipient, party: Recipient): Recipient {
  const submitted = submittedOf(recipient);
  const lost = recipient.names.filter((name) => !party.names.includes(name));
  const kept = { names: noLongerKnownAs(recipient, lost).names, telecom: submitted.telecom };
  return { ...recipient, submitted, ...joined(kept, party) };
}

/** A recipient without these identifiers, except any by which the manifest itself names them. */
export function noLongerKnownAs(recipient: Recipient, names: readonly string[]): Recipient {
  const given = submittedOf(recipient).names;
  const stays = (name: string): boolean =>
    !isIdentifierName(name) || !names.includes(name) || given.includes(name);
  return { ...recipient, names: recipient.names.filter(stays) };
}

function submittedOf({ submitted, name, names, telecom }: Recipient): Ways {
  return submitted ?? { names, telecom: localTarget(name) ? [] : telecom };
}

function joined(first: Ways, second: Ways): Ways {
  const points = [...first.telecom, ...second.telecom];
  return {
    names: [...new Set([...first.names, ...second.names])],
    telecom: [...new Map(points.map((point) => [JSON.stringify(point), point])).values()],
  };
}

/** Whether a registered party is who a recipient meant. A local reference settles the matter. */
export function isMeant(recipient: Recipient, party: Recipient): boolean {
  if (localTarget(recipient.name)) return party.names.includes(recipient.name);
  return (recipient.type ?? party.type) === party.type && isSameParty(recipient, party);
}

/** No subscription can name this recipient, but the sender must still see that they were not told. */
function unnamed({ display, reference, identifier }: Reference, index: number): Recipient {
  const name = display ?? reference ?? identifier?.value ?? `recipient ${index + 1}`;
  // The label is free text. It must not pass for a reference to someone else.
  return { name: `“${name}”`, names: [], telecom: [] };
}
