import {
  localTarget,
  transactionOf,
  type Deed,
  type InteractionName,
  type Result,
} from '#documents';
import { readingIn } from '../reading.js';

/** What a bundle's GET of this URL is, to the audit trail. */
export function deedOfGet(url: string, result: Result): Deed {
  const { type = '', id, version, isHistory } = readingIn(url) ?? {};
  const ofOne: InteractionName = version ? 'vread' : 'read';
  const interaction = id === undefined ? 'search-type' : isHistory ? 'history-instance' : ofOne;
  const target = `${type}/${id ?? ''}`;
  return {
    interaction,
    transaction: transactionOf(interaction, type),
    result,
    target: localTarget(target) && target,
    request: id === undefined || result !== 'done' ? `GET ${url}` : undefined,
  };
}
