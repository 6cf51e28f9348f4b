import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { abridged, metadataSizeProblems, reachOf, refuseIfAny, type Submission } from '#documents';
import { Policy, type XmlElement } from '#fhir';
import { Clock, notingRejection, Settings, type Visit } from '#platform';
import { readSubmission, type RegistryError } from '#xds';
import { Registrar } from '../register/registrar.js';

/** Register Document Set-b (ITI-42), for documents that another repository holds. */
@Injectable()
export class Enroller {
  constructor(
    private readonly registrar: Registrar,
    private readonly settings: Settings,
    private readonly policy: Policy,
    private readonly clock: Clock,
  ) {}

  /** Without errors, the set is registered. */
  async register(body: XmlElement, visit: Visit): Promise<RegistryError[]> {
    visit.describe({ interaction: 'transaction', transaction: 'ITI-42' });
    try {
      const { entries, problems, places } = readSubmission(body, {
        settings: this.settings,
        policy: this.policy,
        now: this.clock.now(),
      });
      const submission: Submission = {
        id: randomUUID(),
        entries,
        problems: abridged(problems),
        inlineBinaries: [],
        echo: false,
        claimed: 'comprehensive',
        transaction: 'ITI-42',
        caller: visit.caller,
        confinedTo: reachOf(entries, visit.rights).patient,
      };
      refuseIfAny(metadataSizeProblems(submission));
      const verdict = await this.registrar.submit(submission, visit.correlationId);
      // The registrar audits its own verdict.
      visit.leaveUnaudited();
      return places.errorsOf(verdict.problems);
    } catch (error) {
      return notingRejection(visit, error);
    }
  }
}
