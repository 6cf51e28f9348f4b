/** The statuses of a manifest or document, in the only order in which it can pass through them. */
export const STATUSES = ['current', 'superseded', 'entered-in-error'] as const;

export type Status = (typeof STATUSES)[number];

/** A status moves forward or stays. It never goes back, since readers may have acted on it. */
export function mayBecome(from: Status, to: Status): boolean {
  return STATUSES.indexOf(to) >= STATUSES.indexOf(from);
}

/** Superseded bytes stay readable: they are what a clinician saw at the time. */
export function isReadable(status: Status): boolean {
  return status !== 'entered-in-error';
}
