import { problemsAt, quote, Refusal, refuseIfAny, type Problem } from '#documents';
import { claimsOf, resourceIn, type Bundle, type Parsed } from '#fhir';
import type { Settings } from '#platform';
import { heldTo } from './claims.js';
import { fromEntry } from './from-entry.js';
import type { Interaction, Submittal } from './interaction.js';

/** Reads a transaction Bundle, or refuses with all that is wrong with its form. */
export function fromBundle(body: Parsed, settings: Settings): Submittal {
  const resource = resourceIn(body, undefined, (expression) => {
    const position = /^Bundle\.entry\[(\d+)\]\.resource/.exec(expression)?.[1];
    return (body.value as Bundle).entry?.[Number(position)]?.request?.method === 'PUT';
  });
  const { resourceType } = resource;
  if (resourceType === 'Bundle') return fromTransaction(resource as Bundle, settings);
  const message = `This address takes a transaction or batch Bundle: post a lone ${resourceType} to /fhir/${resourceType}.`;
  throw Refusal.of('invalid', 'structure', message, resourceType);
}

export function fromTransaction(
  bundle: Bundle,
  settings: Settings,
  profiles = claimsOf(bundle),
): Submittal {
  const { type, entry = [] } = bundle;
  if (type !== 'transaction') {
    const hint =
      type === 'document'
        ? ' To share a document, post it to /fhir/DocumentReference/$generate-metadata.'
        : '';
    const message = `This takes a Bundle of type transaction or batch, not ${quote(type)}.${hint}`;
    throw Refusal.of('invalid', 'not-supported', message, 'Bundle.type');
  }

  const problems: Problem[] = [];
  const interactions = entry.flatMap((item, i) => {
    try {
      return [fromEntry(item, `Bundle.entry[${i}]`, settings)];
    } catch (error) {
      problems.push(...problemsAt(`Bundle.entry[${i}]`, error));
      return [];
    }
  });
  refuseIfAny(problems);
  return {
    ...heldTo(profiles, withQueriesApart(interactions), settings.metadata),
    sent: { resource: bundle, path: 'Bundle' },
  };
}

/** A search sees only what is committed, so it could not show the writes that FHIR puts before it. */
function withQueriesApart(interactions: Interaction[]): Interaction[] {
  const query = interactions.find(({ action }) => action === 'query');
  if (!query) return interactions;
  if (interactions.some(({ action }) => action !== 'query' && action !== 'read')) {
    const message =
      'Beside writes, a GET can read only a whole, current record: send this one in a batch, or by itself.';
    throw Refusal.of(
      'invalid',
      'not-supported',
      message,
      query.path.replace(/resource$/, 'request.url'),
    );
  }
  return interactions.map(({ id, criteria, ...read }) => ({
    ...read,
    action: 'query',
    criteria: criteria ?? `${read.type}/${id}`,
  }));
}
