// Who is told of an event, and by which way.
import { covers, isUpdate, type Recipient } from '#documents';
import { emailsIn } from '../channels/mailboxes.js';
import {
  carriers,
  concerns,
  criteriaKey,
  isLive,
  mayHearOf,
  type FhirSubscription,
  type Subscription,
} from '../subscriptions/subscription.js';
import { unqueued, type Book } from './book.js';
import { isOwed, type Delivery, type Occurrence } from './delivery.js';
import { withAllNews } from './news.js';

export interface Audience {
  recipients: readonly Recipient[];
  /** Whether each recipient must be told, even without a subscription. */
  owed: boolean;
  /** The FHIR subscriptions whose criteria the record meets. */
  matched: readonly FhirSubscription[];
}

/** Announces a set's or a document's event, and opens its deliveries. */
export async function raise(
  book: Book,
  occurrence: Occurrence,
  { recipients, owed, matched }: Audience,
): Promise<void> {
  const { notice, about } = occurrence;
  const told = new Set<Recipient | undefined>();
  for (const subscription of matched) {
    const named = subscription.fhir.criteria.recipients;
    const meant = recipients.filter(({ names }) => names.some((name) => named.includes(name)));
    for (const recipient of meant.length > 0 ? meant : [undefined]) {
      await book.assign(book.open(occurrence, recipient), subscription);
      told.add(recipient);
    }
  }
  if (isUpdate(notice.type)) return;

  const subscriptions = await book.roster.concernedBy(about);
  await book.announce(
    occurrence,
    subscriptions.filter(({ filters }) => !filters.recipient),
  );
  for (const recipient of recipients) {
    const ways = carriers(
      subscriptions,
      { ...about, recipient: recipient.names },
      notice.type,
      owed,
    );
    for (const subscription of ways)
      await book.assign(book.open(occurrence, recipient), subscription);
    if (owed && ways.length === 0 && !told.has(recipient))
      await fallBack(book, book.open(occurrence, recipient));
  }
}

/** Finds a new way for a delivery that its recipient is owed. */
export async function reroute(book: Book, owed: Delivery): Promise<void> {
  const delivery = await withAllNews(book.transaction, owed);
  const { about, notice } = delivery;
  const [subscription] = carriers(await book.roster.concernedBy(about), about, notice.type, true);
  await (subscription ? book.assign(delivery, subscription) : fallBack(book, delivery));
}

/** Without a subscription, a recipient is told by e-mail. Without that, the delivery waits. */
async function fallBack(book: Book, delivery: Delivery): Promise<void> {
  const { names = [], telecom = [] } = delivery.recipient ?? {};
  const address = book.mailboxes.choose(telecom, book.now);
  if (address) return book.mail(delivery, address);

  const reason = [
    names.length > 0
      ? 'No subscription names the recipient'
      : 'The recipient has no reference or identifier that a subscription could name',
    emailsIn(telecom, book.now).length > 0
      ? 'this server may not send e-mail to their address.'
      : 'no e-mail address is known for them.',
  ].join(', and ');
  const waiting: Delivery = { ...unqueued(delivery), state: 'waiting', reason };
  book.leftWaiting.push(waiting);
  // One that has a reason was waiting already.
  if (delivery.state === 'waiting' && delivery.reason) book.save(waiting);
  else await book.enter(waiting);
}

/** Whether a subscription is still the way for a delivery that was queued for it. */
export function stillCarries(
  subscription: Subscription | undefined,
  delivery: Delivery,
): subscription is Subscription {
  const { notice, about, recipient, criteria } = delivery;
  if (!subscription || !isLive(subscription)) return false;
  const { fhir, events } = subscription;
  if (fhir) return criteria === criteriaKey(fhir) && mayHearOf(subscription, about.patient);
  return recipient
    ? carriers([subscription], about, notice.type, isOwed(delivery)).length > 0
    : concerns(subscription, about) && covers(events, notice.type);
}

/** Takes a delivery from a subscription that no longer carries it. It never just vanishes. */
export function release(book: Book, delivery: Delivery): Promise<void> {
  if (isOwed(delivery)) return reroute(book, delivery);
  const reason = 'Its subscription was deleted, turned off or changed before it could be sent.';
  return book.enter({
    ...delivery,
    state: 'failed',
    reason,
    slot: undefined,
    nextAttempt: undefined,
  });
}
