import { Injectable } from '@nestjs/common';
import {
  covers,
  EVENT_TYPES,
  forbidden,
  narrowest,
  quote,
  RECORD_EVENT_TYPES,
  type Types,
} from '#documents';
import { patientsAskedFor } from '#fhir';
import type { Visit } from '#platform';
import type { Wanted } from '../subscriptions/request.js';
import type { Subscription } from '../subscriptions/subscription.js';
import { Audiences, typesBehind } from './audiences.js';

/** The names of the patients that a subscription asks after. */
export function patientsOf({ filters, fhir }: Wanted): string[] {
  return fhir ? patientsAskedFor(fhir.criteria.query, '') : [filters.patient ?? []].flat();
}

/** Holds a subscription to what its maker may read. It outlives their token, and so keeps its own bounds. */
@Injectable()
export class Grants {
  constructor(private readonly audiences: Audiences) {}

  /** Refuses what the caller may not have, and gives what must be stored to keep it at that. */
  async for(
    wanted: Wanted,
    verb: 'c' | 'u',
    visit: Visit,
  ): Promise<Partial<Pick<Subscription, 'confinedTo' | 'filters'>>> {
    const { rights } = visit;
    const reach = narrowest([
      rights.demand('Subscription', verb),
      ...typesToldOf(wanted).map((types) => rights.demand(types, 'r')),
    ]);
    if (!rights.isSystemFor('Subscription', verb)) await this.checkRecipients(wanted, visit);

    const view = await this.audiences.viewOf(reach, visit);
    if (!view) return {};
    view.admit(...patientsOf(wanted));
    const { filters, fhir } = wanted;
    return {
      confinedTo: reach.patient,
      filters: fhir ? filters : { patient: reach.patient, ...filters },
    };
  }

  /** A recipient counts as told by a subscription that names them, and is then sent no e-mail. */
  private async checkRecipients({ events, filters, fhir }: Wanted, visit: Visit): Promise<void> {
    const isWay = RECORD_EVENT_TYPES.some((type) => covers(events, type));
    const named = fhir?.criteria.recipients ?? [(isWay && filters.recipient) || []].flat();
    for (const name of named) {
      if (await this.audiences.isNamed(visit, name)) continue;
      throw forbidden(
        `This would take the deliveries of ${quote(name)}. That needs a token whose fhirUser is that recipient, or a system scope. A bare id stands for a party of every type.`,
        fhir ? 'Subscription.criteria' : 'recipient',
      );
    }
  }
}

function typesToldOf({ events, fhir }: Wanted): Types[] {
  if (fhir) return [fhir.criteria.type];
  return [...new Set(EVENT_TYPES.filter((type) => covers(events, type)).map(typesBehind))];
}
