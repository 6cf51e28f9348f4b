// Which changes a subscription asks for: by R4's search string, or by a topic and its filters.
import {
  isAbsolute,
  isPartyType,
  LIST_TYPES,
  quote,
  Refusal,
  refuseIfAny,
  relativeTo,
  type Problem,
} from '#documents';
import { CONTROLS } from '../search/controls.js';
import { parameterOf, recordTargets } from '../search/parameters.js';
import { escapeValue, split } from '../search/values.js';
import { decodeQuery } from '../text.js';
import { anchorsFor, CHAINS, filterOf, partyNamesFor, type Criteria } from './matching.js';
import { backported, backportUrl, type SubscriptionResource } from './resource.js';
import { PATIENT_FILTERS, topicAt, type SubscriptionTopic } from './topics.js';

type Query = [name: string, value: string][];

const TYPES = ['DocumentReference', 'DocumentManifest', 'List'] as const;
const SETS = ['submissionset', `${LIST_TYPES}|submissionset`];
const PATIENT = /^(patient|subject)(:[A-Z]\w+)?([.:]identifier)?$/;
const RECIPIENT = /^(recipient|intendedRecipient)(:[A-Z]\w+)?([.:]identifier)?$/;

/** Whatever could not be applied is refused. Dropped, it would tell of more than was asked for. */
export async function readCriteria(
  resource: SubscriptionResource,
  context: { fhirBase: string; now: Date },
): Promise<Criteria> {
  const topic = topicAt(resource.criteria);
  const { type, query: given } = topic ? byTopic(topic, resource) : bySearch(resource);
  const query = given
    .filter(([name]) => name !== '_format' && name !== '_pretty')
    .map(([name, value]): Query[0] => [name, withoutBase(type, name, value, context.fhirBase)]);

  await filterOf({ type, query }, [], context);
  refuseIfAny(query.flatMap(([name]) => unmatchable(type, name) ?? []).map(problem));

  const isOnePatient = ([name, value]: Query[0]): boolean =>
    PATIENT_FILTERS.includes(name) && anchorsFor(type, name, value).length === 1;
  if (topic?.isForOnePatient && !query.some(isOnePatient))
    refuse(
      `The topic is for one patient: add the filter ${type}?patient=… or patient.identifier=…, with one value.`,
    );

  const named = (pattern: RegExp): Query => query.filter(([name]) => pattern.test(name));
  const anchors = [...named(PATIENT), ...named(RECIPIENT)].map((item) => anchorsFor(type, ...item));
  return {
    type,
    query,
    topic: topic?.url,
    triggers: topic?.triggers ?? ['create', 'status', 'update'],
    anchors: anchors.find(({ length }) => length > 0) ?? [],
    recipients: named(RECIPIENT).flatMap((item) => partyNamesFor(type, ...item)),
  };
}

function bySearch({ criteria, _criteria }: SubscriptionResource): Pick<Criteria, 'type' | 'query'> {
  const [, name, text = ''] = /^\/?(\w+)(?:\?(.*))?$/s.exec(criteria) ?? [];
  const type = TYPES.find((known) => known === name);
  if (!type && isAbsolute(criteria))
    refuse(`There is no topic ${quote(criteria)}: GET Basic?code=SubscriptionTopic lists them.`);
  if (!type)
    refuse(
      `The criteria must be a topic's URL, or a search of ${TYPES.join(', ')}: ${quote(criteria)} is neither.`,
    );
  if (_criteria?.extension)
    refuse('Extensions on the criteria need a topic. Put every filter in the search itself.');
  const query = [...decodeQuery(text)];
  if (type === 'List' && !query.some(isOnlySets))
    refuse('Folders raise no events: add code=submissionset to the search of List.');
  return { type, query };
}

function byTopic(
  { type, filters }: SubscriptionTopic,
  { _criteria }: SubscriptionResource,
): Pick<Criteria, 'type' | 'query'> {
  const texts = backported(_criteria, 'filter-criteria').flatMap((item) => item.valueString ?? []);
  if (texts.length !== (_criteria?.extension?.length ?? 0))
    refuse(
      `Each extension on the criteria must be ${backportUrl('filter-criteria')}, with a valueString.`,
    );
  const query = texts.flatMap((text) => [
    ...decodeQuery(text.replace(new RegExp(`^${type}([?.]|$)`), '')),
  ]);

  const messages = query
    .filter(([name]) => !filters.includes(name.replace(/:[^.]*/, '')))
    .map(
      ([name]) =>
        `The topic has no filter ${quote(name)}. It takes ${type}? and then ${filters.join(', ')}.`,
    );
  if (query.some((item) => item[0].startsWith('code') && !isOnlySets(item)))
    messages.push('The topic is for submission sets: its filter code can only be submissionset.');
  refuseIfAny(messages.map(problem));
  return { type, query };
}

function isOnlySets([name, value]: Query[0]): boolean {
  return name === 'code' && SETS.includes(value);
}

/** Why a parameter that a search takes cannot be judged from an event alone. */
function unmatchable(type: Criteria['type'], name: string): string | undefined {
  if (Object.hasOwn(CONTROLS, name))
    return `${quote(name)} shapes a search's results, and selects nothing: leave it out.`;
  const [, base = '', chain] = /^(\w[\w-]*)(?::\w+)?\.(.+)$/s.exec(name) ?? [];
  const parameter = parameterOf(type, base);
  if (!parameter || !chain) return undefined;
  if (CHAINS.includes(chain) && recordTargets(parameter).every(isPartyType)) return undefined;
  return `${quote(name)} cannot be followed in a subscription: a chain may lead only to a person's or an organisation's ${CHAINS.join(', ')}.`;
}

/** What is stored must not depend on the server's address. */
function withoutBase(type: Criteria['type'], name: string, value: string, base: string): string {
  const isLink =
    !name.includes('.') && parameterOf(type, name.replace(/:[A-Z]\w+$/, ''))?.type === 'reference';
  if (!isLink) return value;
  return split(value, ',')
    .map((text) => relativeTo(escapeValue(base), text))
    .join(',');
}

function problem(message: string): Problem {
  return { type: 'not-supported', expression: 'Subscription.criteria', message };
}

function refuse(message: string): never {
  throw new Refusal([problem(message)]);
}
