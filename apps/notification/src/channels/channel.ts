import type { Attempt } from '#documents';

export interface Webhook {
  type: 'webhook';
  url: string;
  headers: Record<string, string>;
  secret: string;
  /** Secrets that have been replaced, each of which still signs until its time. */
  retiring?: { secret: string; until: string }[];
}

export interface Email {
  type: 'email';
  address: string;
  subject?: string;
}

export type Channel = Webhook | Email;

/** What came of one try. A sender never rejects: a failure is a result like any other. */
export interface Result extends Pick<Attempt, 'status' | 'error'> {
  retryAfterMs?: number;
  /** Whether the receiver has said that trying again would be no use. */
  isFinal?: boolean;
}
