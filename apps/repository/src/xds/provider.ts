import { Injectable } from '@nestjs/common';
import { Unavailable } from '#documents';
import { Policy, type XmlElement } from '#fhir';
import { Clock, notingRejection, Settings, visitOf, type Request } from '#platform';
import { childOf, readSubmission, type RegistryError } from '#xds';
import { timeoutProblem } from '../receipts/answers.js';
import { idempotencyOf } from '../submit/idempotency.js';
import type { Submittal } from '../submit/interaction.js';
import { Submitter } from '../submit/submitter.js';
import { Contents } from './contents.js';
import type { Enclosures } from './enclosures.js';

/** Provide and Register Document Set-b (ITI-41). */
@Injectable()
export class Provider {
  constructor(
    private readonly submitter: Submitter,
    private readonly settings: Settings,
    private readonly policy: Policy,
    private readonly clock: Clock,
  ) {}

  /** Without errors, the set is registered. */
  async provide(
    body: XmlElement,
    { parts }: Enclosures,
    request: Request,
  ): Promise<RegistryError[]> {
    const visit = visitOf(request);
    visit.describe({ interaction: 'transaction', transaction: 'ITI-41' });
    try {
      return await this.submit(body, new Contents(body, parts), request);
    } catch (error) {
      if (!(error instanceof Unavailable) || error.dependency !== 'bus')
        return notingRejection(visit, error);
      // D5
      const code = 'XDSRegistryNotAvailable';
      visit.conclude({ result: 'failed', reason: code });
      return [{ code, context: `${error.message} Nothing was stored: try again shortly.` }];
    }
  }

  private async submit(
    body: XmlElement,
    contents: Contents,
    request: Request,
  ): Promise<RegistryError[]> {
    const { policy, settings } = this;
    const visit = visitOf(request);
    const read = readSubmission(body, {
      settings,
      policy,
      now: this.clock.now(),
      contentOf: contents.urlOf,
    });
    const { binaries, problems } = contents.asBinaries(read, policy);
    const submittal: Submittal = {
      interactions: [...read.entries, ...binaries],
      problems: [...read.problems, ...problems],
      claimed: 'comprehensive',
      transaction: 'ITI-41',
    };
    const { receipt } = await this.submitter.submit(submittal, {
      form: { shape: 'transaction', returns: 'minimal' },
      respondAsync: false,
      release: 'r4',
      idempotency: idempotencyOf(request, () => gistOf(body, contents)),
      visit,
    });
    // The registry audits its own verdict.
    visit.leaveUnaudited();
    return read.places.errorsOf(receipt.outcome?.problems ?? [timeoutProblem(receipt, settings)]);
  }
}

/** What a repeat has in common with its original, though its boundary and its MessageID are new. */
function gistOf(body: XmlElement, contents: Contents): string {
  const metadata = childOf(body, 'lcm:SubmitObjectsRequest');
  return JSON.stringify([metadata, contents.hashes()], ['name', 'attributes', 'children']);
}
