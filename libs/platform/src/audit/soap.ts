import type { Deed } from '#documents';
import { Rejection, type RegistryError } from '#xds';
import type { Visit } from '../access/visit.js';

/** XDS says Failure with HTTP's 200, so the trail cannot go by the status. Other errors pass on. */
export function notingRejection(visit: Visit, error: unknown): RegistryError[] {
  if (!(error instanceof Rejection)) throw error;
  visit.conclude({ result: 'refused', reason: reasonFor(error.errors) });
  return error.errors;
}

export function reasonFor(errors: RegistryError[]): Deed['reason'] {
  return [...new Set(errors.map(({ code }) => code))].join(', ');
}
