import { STATUS_CODES } from 'node:http';
import { Injectable } from '@nestjs/common';
import {
  isObject,
  localTarget,
  quote,
  Refusal,
  refuseIfAny,
  Unavailable,
  violation,
  type Deed,
  type Problem,
  type Result,
} from '#documents';
import {
  bundle,
  claimsOf,
  deedOfGet,
  isBinary,
  linksOfEntry,
  operationOutcome,
  Policy,
  readingIn,
  resourceIn,
  type Bundle,
  type BundleEntry,
  type OperationOutcome,
  type Parsed,
} from '#fhir';
import { resultOf, Settings, statusOf, type Visit } from '#platform';
import { digestId } from '#storage';
import { Permits } from '../access/permits.js';
import { Binaries, resultFor } from '../binaries/binaries.js';
import { answerFor, entryFor, timeoutAnswer } from '../receipts/answers.js';
import { alone } from '../submit/claims.js';
import { entryCountProblems } from '../submit/limits.js';
import { fromEntry } from '../submit/from-entry.js';
import { Intake } from '../submit/intake.js';
import { Submitter, type Options } from '../submit/submitter.js';
import { Uploader } from '../upload/uploader.js';

/** An entry's resource is taken out, to be judged by itself. */
interface Item {
  entry: BundleEntry;
  path: string;
  resource?: Parsed;
}

export function isBatch({ value }: Parsed): boolean {
  return isObject(value) && value.resourceType === 'Bundle' && value.type === 'batch';
}

/** Runs each entry of a batch as a request of its own, in order. One that fails affects no other. */
@Injectable()
export class Batch {
  constructor(
    private readonly submitter: Submitter,
    private readonly uploader: Uploader,
    private readonly intake: Intake,
    private readonly binaries: Binaries,
    private readonly permits: Permits,
    private readonly settings: Settings,
    private readonly policy: Policy,
  ) {}

  /** `hold` charges the request for answers of so many bytes in all. */
  async run(
    body: Parsed,
    options: Omit<Options, 'respondAsync'>,
    hold: (bytes: number) => Promise<void>,
  ): Promise<Bundle> {
    const items = this.itemsOf(body);
    const { idempotency } = options;
    // The key is taken for the whole, so that another body is refused before any entry has run.
    if (idempotency) await this.intake.commit({ id: 'batch', binaries: [], idempotency });

    const siblings = new Set(
      items
        .filter(
          ({ entry: { request, fullUrl } }) =>
            request?.method === 'POST' || fullUrl?.startsWith('urn:'),
        )
        .map(({ entry }) => entry.fullUrl),
    );
    const answers: BundleEntry[] = [];
    let used = 0;
    const makeRoom = async (bytes: number): Promise<void> => {
      if (used + bytes > this.settings.maxRequestSize) throw noRoom();
      await hold(used + bytes);
    };
    let halt: BundleEntry | undefined;
    for (const [i, item] of items.entries()) {
      const own = idempotency && { ...idempotency, key: digestId(idempotency.key, String(i)) };
      const answer =
        halt ??
        (await this.answer(item, siblings, makeRoom, {
          ...options,
          idempotency: own,
          respondAsync: false,
        }).catch((error: unknown) => failed(error, item, options.visit)));
      answers.push(answer);
      used += JSON.stringify(answer).length;
      // Each further entry would wait as long, and as vainly.
      if (answer.response?.status.startsWith('5'))
        halt = failure(503, [
          {
            type: 'transient',
            message: 'This was not tried, since an earlier entry met an outage: send it again.',
          },
        ]);
    }
    return bundle({ type: 'batch-response' }, answers);
  }

  /** Refuses the whole batch for what is wrong outside its resources. */
  private itemsOf({ value, problems }: Parsed): Item[] {
    const { entry } = value as { entry?: unknown };
    const sent: unknown[] = Array.isArray(entry) ? entry : [];
    refuseIfAny(entryCountProblems(sent.length, this.settings));
    const owned = new Set<Problem>();
    const items = sent.map((item, i): Item => {
      const path = `Bundle.entry[${i}]`;
      if (!isObject(item) || item.resource === undefined)
        return { entry: item as BundleEntry, path };
      const { resource, ...rest } = item;
      const own = problems.filter(({ expression }) => expression?.startsWith(`${path}.resource`));
      for (const problem of own) owned.add(problem);
      return { entry: rest, path, resource: { value: resource, problems: own } };
    });

    const envelope =
      sent.length > 0 ? { ...(value as object), entry: items.map((item) => item.entry) } : value;
    const batch = resourceIn({
      value: envelope,
      problems: problems.filter((problem) => !owned.has(problem)),
    });
    if (claimsOf(batch).length > 0) throw new Refusal([violation.notTransaction('Bundle.type')]);
    // A profile of the batch speaks of its entries too, so then all of them must be sound.
    if (this.policy.holds(batch)) {
      const { byResource } = this.policy.judge(resourceIn({ value, problems }), 'Bundle');
      refuseIfAny(byResource.get('Bundle') ?? []);
    }
    return items;
  }

  private async answer(
    { entry, path, resource }: Item,
    siblings: ReadonlySet<string | undefined>,
    makeRoom: (bytes: number) => Promise<void>,
    options: Options,
  ): Promise<BundleEntry> {
    const { settings } = this;
    const { method, url = '' } = entry.request ?? {};
    if (resource) resourceIn(resource, `${path}.resource`, () => method === 'PUT');
    if (method === 'GET') await makeRoom(0);
    const reading = method === 'GET' ? readingIn(url) : undefined;
    if (reading?.type === 'Binary' && reading.id && !reading.isHistory) {
      await this.permits.toRead(reading.id, options.visit);
      const row = await this.binaries.readable(reading.id, reading.version);
      await makeRoom(Math.ceil(row.value.size * 1.4));
      options.visit.note(deedOfGet(url, 'done'));
      const result = {
        ...resultFor(row.value),
        created: false,
        resource: await this.binaries.asResource(row),
      };
      return entryFor(result, options.form, settings);
    }

    const interaction = fromEntry(
      { ...entry, resource: resource?.value as BundleEntry['resource'] },
      path,
      settings,
    );
    for (const link of linksOfEntry(interaction)) {
      if (!siblings.has(link.url)) continue;
      const message = `${quote(link.url)} is another entry, and a batch’s entries are independent: send a transaction.`;
      throw Refusal.of('invalid', 'business-rule', message, link.path);
    }
    if (interaction.action === 'create' && isBinary(interaction.resource)) {
      const stored = await this.uploader.uploadResource(
        interaction.resource,
        interaction.path,
        options.visit,
        options.idempotency,
      );
      return entryFor(resultFor(stored), options.form, settings);
    }

    const { receipt } = await this.submitter.submit(alone(interaction, settings.metadata), options);
    const { status = 200, body } = answerFor(receipt, settings) ?? timeoutAnswer(receipt, settings);
    return (
      (body as Bundle).entry?.[0] ?? { response: responseFor(status, body as OperationOutcome) }
    );
  }
}

function noRoom(): Refusal {
  const message =
    'The answers pass the limit for one batch (CARTULARY_MAX_REQUEST_SIZE): ask for this by itself.';
  return Refusal.of('too-large', 'too-costly', message);
}

/** The registry never heard of such an entry, so it is audited here. */
function failed(error: unknown, { entry }: Item, visit: Visit): BundleEntry {
  if (!(error instanceof Refusal || error instanceof Unavailable)) throw error;
  const status = error instanceof Refusal ? statusOf(error) : 503;
  visit.note({ ...deedOf(entry, resultOf(status)), reason: `HTTP ${status}` });
  return failure(
    status,
    error instanceof Refusal ? error.problems : [{ type: 'transient', message: error.message }],
  );
}

function deedOf({ request: { method = '', url = '' } = {} }: BundleEntry, result: Result): Deed {
  if (method === 'GET') return deedOfGet(url, result);
  const target = localTarget(url) && url;
  return { interaction: 'transaction', result, target, request: `${method} ${url}` };
}

function failure(status: number, problems: readonly Problem[]): BundleEntry {
  return { response: responseFor(status, operationOutcome(problems)) };
}

function responseFor(status: number, outcome: OperationOutcome): BundleEntry['response'] {
  return { status: `${status} ${STATUS_CODES[status] ?? ''}`, outcome };
}
