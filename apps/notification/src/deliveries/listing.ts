import { Injectable } from '@nestjs/common';
import { IsIn, IsOptional, Matches } from 'class-validator';
import {
  DELIVERY_STATES,
  quote,
  refuseIfAny,
  RESOURCE_ID,
  violationsOf,
  where,
  type Problem,
} from '#documents';
import { Settings } from '#platform';
import { findPage, getOrRefuse, Store } from '#storage';
import { readFilters } from '../subscriptions/filters.js';
import { DELIVERIES, type Delivery } from './delivery.js';

class ListQuery {
  @IsOptional()
  manifest?: string;

  @IsOptional()
  recipient?: string;

  @IsOptional()
  @Matches(RESOURCE_ID, { message: 'subscription must be the id of a subscription' })
  subscription?: string;

  @IsOptional()
  @IsIn(DELIVERY_STATES, { message: 'state must be one of $constraint1' })
  state?: string;

  @IsOptional()
  @Matches(/^[1-9]\d*$/, { message: 'limit must be a whole number, from 1' })
  limit?: string;

  @IsOptional()
  cursor?: string;
}

const PARAMETERS = Object.keys(new ListQuery());
const DEFAULT_LIMIT = 100;

/** Shows deliveries to senders and recipients. */
@Injectable()
export class Listing {
  constructor(
    private readonly store: Store,
    private readonly settings: Settings,
  ) {}

  async list(parameters: URLSearchParams): Promise<{ items: object[]; next: string | null }> {
    const { baseUrl, fhirBase, maxCount } = this.settings;
    const query = readQuery(parameters);
    const problems: Problem[] = [];
    const { manifest, recipient } = readFilters(query, fhirBase, problems);
    refuseIfAny(problems);

    const wanted = Object.entries({
      manifest,
      recipient,
      subscription: query.subscription,
      state: query.state,
    });
    const filter = where.all(
      ...wanted.flatMap(([field, value]) => (value ? where.term(field, [value]) : [])),
    );
    const limit = Math.min(Number(query.limit ?? DEFAULT_LIMIT), maxCount);
    const { rows, next } = await findPage(this.store, DELIVERIES, { filter, limit }, query.cursor);
    if (next) parameters.set('cursor', next);
    return {
      items: rows.map(({ value }) => view(value)),
      next: next ? `${baseUrl}/api/deliveries?${parameters.toString()}` : null,
    };
  }

  async read(id: string): Promise<object> {
    return view(await getOrRefuse(this.store, DELIVERIES, id, 'delivery'));
  }
}

/** An empty parameter is no filter, so that a form may send them all. */
function readQuery(parameters: URLSearchParams): ListQuery {
  const names = [...parameters.keys()];
  const strange = names.filter(
    (name, i) => !PARAMETERS.includes(name) || names.indexOf(name) !== i,
  );
  refuseIfAny(
    strange.map((name) => ({
      type: 'not-supported',
      expression: name,
      message: `${quote(name)} is unknown or repeated: give each of ${PARAMETERS.join(', ')} at most once.`,
    })),
  );
  const query = Object.fromEntries([...parameters].filter(([, value]) => value !== ''));
  refuseIfAny(
    violationsOf(ListQuery, query).map(({ path, message }) => ({
      type: 'value',
      expression: path,
      message: `${message}.`,
    })),
  );
  return query;
}

function view({
  id,
  notice,
  recipient,
  subscription,
  state,
  attempts,
  created,
  nextAttempt,
}: Delivery): object {
  return {
    id,
    manifest: notice.manifest,
    document: notice.document,
    recipient: recipient?.name ?? null,
    event: notice.type,
    eventId: notice.id,
    subscription: subscription ?? null,
    state,
    created,
    attempts,
    nextAttempt,
  };
}
