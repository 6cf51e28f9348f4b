// The life of a FHIR Subscription, and the messages about it that are not events (ITI-112).
import {
  isFhir,
  isLive,
  type FhirSubscription,
  type Subscription,
} from '../subscriptions/subscription.js';

export interface Signal {
  kind: 'handshake' | 'heartbeat' | 'end' | 'farewell';
  /** In epoch milliseconds. */
  due: number;
}

/** What comes next for a subscription whose `last` signal was at that time. */
export function nextSignal(subscription: Subscription | undefined, last = 0): Signal | undefined {
  if (!isFhir(subscription) || subscription.status === 'deleted') return undefined;
  const { status, fhir } = subscription;
  if (status === 'off' && fhir.owesFarewell) return { kind: 'farewell', due: 0 };
  // One whose first handshake failed is off too, but shows its error until its end.
  if (status === 'off' && !fhir.error) return undefined;
  if (status === 'requested') return { kind: 'handshake', due: 0 };

  const { end = Infinity, heartbeatMs = Infinity } = fhir;
  const beat = status === 'active' ? last + heartbeatMs : Infinity;
  if (beat < end) return { kind: 'heartbeat', due: beat };
  return end < Infinity ? { kind: 'end', due: end } : undefined;
}

export function turnedOff(subscription: FhirSubscription): FhirSubscription {
  const { fhir } = subscription;
  const owesFarewell = isLive(subscription) ? fhir.wasVerified : fhir.owesFarewell;
  return { ...subscription, status: 'off', fhir: { ...fhir, error: undefined, owesFarewell } };
}

/**
 * A failed handshake is an error. A subscription that has worked before then goes on collecting its
 * events, so that its subscriber misses none. One that never has collects nothing.
 */
export function afterHandshake(
  subscription: FhirSubscription,
  failure: string | undefined,
): FhirSubscription {
  const { fhir } = subscription;
  if (failure === undefined)
    return { ...subscription, status: 'active', fhir: { ...fhir, wasVerified: true } };
  const error = { message: `The handshake failed. ${failure}`, lasts: true };
  return { ...subscription, status: fhir.wasVerified ? 'paused' : 'off', fhir: { ...fhir, error } };
}
