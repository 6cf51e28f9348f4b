import { Injectable } from '@nestjs/common';
import {
  beyondReach,
  covers,
  EVENT_TYPES,
  isIdentifierName,
  localTarget,
  narrowest,
  patientNamesOf,
  SET_TYPES,
  type NoticeType,
  type Reach,
  type Recipient,
  type Resource,
  type Types,
} from '#documents';
import { Inquirer, type Visit } from '#platform';
import type { Logged } from '../stream/log.js';
import type { About, Filters } from '../subscriptions/filters.js';

/** The records that an event tells of. A delivery is about its set. */
export function typesBehind(event: NoticeType): Types {
  return event.startsWith('document.') ? 'DocumentReference' : SET_TYPES;
}

/** The events of one patient. */
export class PatientView {
  /** An event keeps the identifiers that it had, and one of those may since have moved to this patient. */
  readonly references: string[];

  constructor(
    private readonly reach: Reach,
    private readonly names: readonly string[],
  ) {
    this.references = names.filter((name) => localTarget(name));
  }

  shows({ patient }: About): boolean {
    return patient.some((name) => this.references.includes(name));
  }

  /** Whether a record that an event has kept is theirs still: its identifier may have been corrected. */
  holds(record: Resource): boolean {
    return patientNamesOf(record).some((name) => this.names.includes(name));
  }

  /** Refuses a filter for another patient, since silence would look like no news. */
  admit(...asked: (string | undefined)[]): void {
    if (asked.some((name) => name !== undefined && !this.names.includes(name)))
      throw beyondReach(this.reach, 'patient');
  }
}

/** Who a caller is, and whose events they may see, as the registry knows it now. */
@Injectable()
export class Audiences {
  constructor(private readonly inquirer: Inquirer) {}

  /** Absent for a reach that takes in everyone. */
  async viewOf(reach: Reach, visit: Visit): Promise<PatientView | undefined> {
    return reach.patient
      ? new PatientView(reach, await this.namesOf(reach.patient, visit))
      : undefined;
  }

  /** Which events a stream may carry. One that is asked for by name, and is not allowed, is refused. */
  async eventsOpenTo(
    visit: Visit,
    patterns: string[],
    filters: Filters,
  ): Promise<(event: Logged) => boolean> {
    const { rights } = visit;
    const reaches = new Map<NoticeType, Reach>();
    for (const type of EVENT_TYPES.filter((known) => covers(patterns, known))) {
      const types = typesBehind(type);
      const reach = patterns.includes('*') ? rights.reach(types, 's') : rights.demand(types, 's');
      if (reach) reaches.set(type, reach);
    }
    const own = await this.viewOf(narrowest([...reaches.values()]), visit);
    own?.admit(filters.patient);
    if (own) visit.describe({ patients: [own.references] });
    return ({ notice, about }) => reaches.has(notice.type) && (own?.shows(about) ?? true);
  }

  /** Whether the token's user is the party by this name. */
  async isNamed(visit: Visit, name: string): Promise<boolean> {
    const user = visit.caller.token?.fhirUser;
    return (
      user !== undefined && (user === name || (await this.namesOf(user, visit)).includes(name))
    );
  }

  /** An identifier counts only for a recipient who was never known as a registered party. */
  async isRecipient(visit: Visit, { name, names }: Recipient): Promise<boolean> {
    const user = visit.caller.token?.fhirUser;
    if (user === undefined) return false;
    if (names.includes(user)) return true;
    const telling = localTarget(name) ? names.filter((own) => !isIdentifierName(own)) : names;
    return (await this.namesOf(user, visit)).some((own) => telling.includes(own));
  }

  private async namesOf(party: string, { correlationId }: Visit): Promise<string[]> {
    return localTarget(party) ? (await this.inquirer.ask({ party }, correlationId)).names : [party];
  }
}
