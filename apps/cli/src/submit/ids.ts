import { v5 as nameBasedId } from 'uuid';

/** Changing this, or what any id is made from, would send again all that has been sent. */
const NAMESPACE = '6f1c0d52-8a47-4b39-9d0e-3c5e7b2a91f4';

/** A UUID that the same parts always give. By these the server knows a repeat, so no journal is kept. */
export function idFrom(...parts: unknown[]): string {
  return nameBasedId(JSON.stringify(parts), NAMESPACE);
}
