// What the registry has learnt of a recipient since their delivery was opened.
import { isDeepStrictEqual } from 'node:util';
import {
  alsoReachedAs,
  asRegistered,
  isMeant,
  localTarget,
  noLongerKnownAs,
  type PartyEvent,
} from '#documents';
import { digestId, type Collection, type Transaction } from '#storage';
import type { Delivery } from './delivery.js';

/** For each name, the latest news of the party of each type that it stands for. */
export const NAMES: Collection<PartyEvent[]> = { name: 'names' };

export async function remember(transaction: Transaction, news: PartyEvent): Promise<void> {
  const note = async (name: string): Promise<void> => {
    const known = (await transaction.get(NAMES, digestId(name))) ?? [];
    const rival = known.find(({ party }) => party.type === news.party.type);
    if (rival && rival.time > news.time) return;
    transaction.put(NAMES, digestId(name), [...known.filter((item) => item !== rival), news]);
  };
  await Promise.all(news.party.names.map(note));
}

/** What is remembered of a delivery's recipient, oldest first. */
export async function newsFor(transaction: Transaction, delivery: Delivery): Promise<PartyEvent[]> {
  const names = delivery.recipient?.names ?? [];
  const rows = await Promise.all(names.map((name) => transaction.get(NAMES, digestId(name))));
  return rows.flatMap((row) => row ?? []).sort((a, b) => a.time.localeCompare(b.time));
}

export async function withAllNews(transaction: Transaction, delivery: Delivery): Promise<Delivery> {
  const remembered = await newsFor(transaction, delivery);
  return remembered.reduce((known, news) => withNews(known, news) ?? known, delivery);
}

/** The delivery as the news leaves it, if that is any different. An event knows all that came before it. */
export function withNews(delivery: Delivery, { time, party }: PartyEvent): Delivery | undefined {
  const { notice, about, recipient: before, informed = notice.time } = delivery;
  if (!before || time < informed) return undefined;
  // Of two reports from one millisecond, neither is known to be the later.
  const update = time === informed ? alsoReachedAs : asRegistered;
  const isRival = party.type === localTarget(before.name)?.type;
  const recipient = isMeant(before, party)
    ? update(before, party)
    : noLongerKnownAs(before, isRival ? party.names : []);
  if (isDeepStrictEqual(recipient, before)) return undefined;
  // A patient who is sent their own documents has gained those names as a patient too.
  const patient = about.patient.includes(before.name)
    ? [...new Set([...about.patient, ...recipient.names])]
    : about.patient;
  return {
    ...delivery,
    recipient,
    informed: time,
    about: { ...about, patient, recipient: recipient.names },
  };
}
