import type { JSX } from 'preact';

type Tone = 'good' | 'info' | 'warn' | 'bad' | 'plain';

/** The states of records, deliveries and subscriptions. */
const STATES: Readonly<Record<string, [label: string, tone: Tone]>> = {
  current: ['Current', 'good'],
  superseded: ['Superseded', 'warn'],
  'entered-in-error': ['Withdrawn', 'bad'],
  waiting: ['Waiting', 'warn'],
  pending: ['Pending', 'plain'],
  delivered: ['Delivered', 'info'],
  acknowledged: ['Acknowledged', 'good'],
  failed: ['Failed', 'bad'],
  active: ['Active', 'good'],
  paused: ['Paused', 'warn'],
  requested: ['Requested', 'plain'],
  off: ['Off', 'warn'],
};

export function stateLabel(state: string): string {
  return STATES[state]?.[0] ?? state;
}

export function Badge({ state }: { state: string }): JSX.Element {
  return <span class={`badge ${STATES[state]?.[1] ?? 'plain'}`}>{stateLabel(state)}</span>;
}
