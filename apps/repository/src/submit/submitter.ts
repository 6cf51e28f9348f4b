import { Injectable } from '@nestjs/common';
import { reachOf, TOPICS, type Reach, type Release } from '#documents';
import { Policy } from '#fhir';
import { Bus, message, Outbox } from '#messaging';
import {
  answerRelease,
  bodyRelease,
  Logger,
  preference,
  releaseInPath,
  Settings,
  visitOf,
  type FhirAnswer,
  type Request,
  type Visit,
} from '#platform';
import { Store, Transaction } from '#storage';
import { Permits } from '../access/permits.js';
import { Binaries } from '../binaries/binaries.js';
import { answerFor, formOf, queuedAnswer, timeoutAnswer } from '../receipts/answers.js';
import { disclose } from '../receipts/disclosure.js';
import { RECEIPTS, receiptFor, type Receipt, type Form } from '../receipts/receipt.js';
import { Settler } from '../receipts/settler.js';
import { Verdicts } from '../receipts/verdicts.js';
import { draft } from './draft.js';
import { earlierResult, idempotencyOf, type Idempotency } from './idempotency.js';
import { Intake } from './intake.js';
import type { Submittal } from './interaction.js';

export interface Options {
  form: Form;
  /** Whether to return as soon as the bus has the submission. */
  respondAsync: boolean;
  idempotency?: Idempotency;
  /** That of the request, for its criteria and patches. */
  release: Release;
  visit: Visit;
}

export function optionsOf(
  request: Request,
  body: Buffer,
  shape: Form['shape'],
): Omit<Options, 'respondAsync'> {
  return {
    form: {
      ...formOf(request, shape),
      release: answerRelease(request),
      base: releaseInPath(request),
    },
    release: bodyRelease(request),
    idempotency: idempotencyOf(request, body),
    visit: visitOf(request),
  };
}

export interface Submitted {
  receipt: Receipt;
  /** Whether the bus is known to have the submission. If not, the outbox has. */
  published: boolean;
}

/** Takes a submission to the registry and waits for its verdict: bytes first, then metadata (D5). */
@Injectable()
export class Submitter {
  constructor(
    private readonly store: Store,
    private readonly bus: Bus,
    private readonly outbox: Outbox,
    private readonly binaries: Binaries,
    private readonly permits: Permits,
    private readonly intake: Intake,
    private readonly verdicts: Verdicts,
    private readonly settler: Settler,
    private readonly settings: Settings,
    private readonly policy: Policy,
    private readonly log: Logger,
  ) {}

  /** Submits on behalf of a request, whose headers say how it is to be answered. */
  async answer(
    submittal: Submittal,
    request: Request,
    body: Buffer,
    shape: Form['shape'],
  ): Promise<FhirAnswer> {
    const respondAsync = preference(request, 'respond-async') !== undefined;
    const { receipt, published } = await this.submit(submittal, {
      ...optionsOf(request, body, shape),
      respondAsync,
    });
    // The registry audits its own verdict.
    visitOf(request).leaveUnaudited();
    if (respondAsync && published) return queuedAnswer(receipt, this.settings);
    return answerFor(receipt, this.settings) ?? timeoutAnswer(receipt, this.settings);
  }

  async submit(submittal: Submittal, options: Options): Promise<Submitted> {
    const reach = reachOf(submittal.interactions, options.visit.rights);
    // A repeat is answered even while the bus is down.
    const repeated = await earlierResult(new Transaction(this.store), options.idempotency);
    const receipt = repeated
      ? await this.verdicts.receipt(repeated)
      : await this.accept(submittal, reach, options);
    if (receipt.outcome) {
      const { visit } = options;
      const patients = disclose(receipt, visit.rights);
      if (patients.length > 0)
        visit.note({
          interaction: 'read',
          result: 'done',
          target: `submission:${receipt.id}`,
          patients,
        });
      return { receipt, published: true };
    }

    // Listening begins before publishing, or a quick verdict could be missed.
    const wait = this.verdicts.waitFor(receipt, this.settings.submitTimeout);
    const flushed = this.outbox.flush([receipt.key]);
    if (options.respondAsync && (await Promise.race([flushed, wait.settled.then(() => false)]))) {
      wait.cancel();
      return { receipt, published: true };
    }
    const settled = await wait.settled;
    await this.settler.settleIfUrgent(settled);
    return { receipt: settled, published: settled.outcome !== undefined };
  }

  /** Stores the bytes, the receipt and the message to the registry, in one commit. */
  private async accept(submittal: Submittal, reach: Reach, options: Options): Promise<Receipt> {
    const { binaries, settings, policy } = this;
    const { idempotency, visit } = options;
    const { caller, rights, correlationId } = visit;
    const drafted = await draft(submittal, {
      echo: options.form.returns === 'representation',
      release: options.release,
      binaries: this.permits.linkable(reach, visit),
      settings,
      policy,
    });
    await this.bus.assertAvailable();

    const prepared = await binaries.prepareAll(drafted.binaries);
    const receipt = { ...receiptFor(drafted, prepared, options.form), owner: rights.owner };
    const submission = { ...drafted.submission, caller, confinedTo: reach.patient };
    const earlier = await this.intake.commit(
      { id: receipt.id, binaries: prepared, idempotency },
      (transaction) => {
        transaction.put(RECEIPTS, receipt.id, receipt);
        this.outbox.stage(transaction, [
          message(TOPICS.submissions, drafted.key, submission, correlationId),
        ]);
      },
    );
    if (earlier) return this.verdicts.receipt(earlier);

    this.log.info({ correlationId, submission: receipt.id }, 'Submission queued');
    return receipt;
  }
}
