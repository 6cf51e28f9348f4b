import { randomUUID } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { clientFor } from '../../support/client.js';
import { rowsOf } from '../../support/inspect.js';
import { Line, post } from './line.js';
import { bytesOf, TYPE } from './plans.js';
import { Recipient } from './recipient.js';
import { Sender } from './sender.js';

const SENDERS = 6;
const RECIPIENTS = 3;
const WAIT_MS = 180_000;
/** The longest that a sender rests between sets while nothing waits on the load. */
const REST_MS = 4000;
/** Half of it is more than a chunk in GridFS. */
const SLOW_UPLOAD_BYTES = 2_400_000;

const [NOBODY, EVERYBODY] = [() => false, () => true];

/** The clients of a campaign, and their record of what they sent and were told. */
export class Load {
  /** Documents that were sent ahead of any set, and acknowledged. */
  uploads = [];
  slowUploads = [];
  stopping = new AbortController();
  /** Whether the campaign is waiting on a sender. */
  isAwaited = NOBODY;

  constructor(deployment) {
    this.deployment = deployment;
    this.line = new Line(deployment.url);
  }

  get sets() {
    return this.senders.flatMap(({ sets }) => sets);
  }

  async start() {
    const api = clientFor(this.deployment.url);
    const several = (length, make) => Promise.all(Array.from({ length }, (_, i) => make(i)));
    this.recipients = await several(RECIPIENTS, (i) =>
      new Recipient().subscribe(`recipient ${i}`, api),
    );
    this.senders = await several(
      SENDERS,
      async (i) => new Sender(`sender ${i}`, await api.newPatient(), this),
    );
    this.running = Promise.all(this.senders.map((sender) => sender.run(this.stopping.signal)));
    this.running.catch((error) => (this.failure = error));
  }

  /** Sends no more sets, and waits for those in hand. */
  async finish() {
    this.stopping.abort();
    await Promise.all([this.running, ...this.slowUploads]);
  }

  async close() {
    this.stopping.abort();
    this.line.closing.abort();
    await Promise.allSettled([this.running, ...this.slowUploads]);
    await Promise.all(this.recipients?.map(({ receiver }) => receiver.stop()) ?? []);
  }

  /**
   * All the senders press on as a fault strikes, and then each until its work is seen to go on. In
   * between they ease off, or they would take the processor from whatever is starting again.
   */
  async rest(sender) {
    const end = Date.now() + sender.chance.between(REST_MS / 2, REST_MS);
    await sleep(sender.chance.between(0, 200));
    while (!this.isAwaited(sender) && !this.stopping.signal.aborted && Date.now() < end)
      await sleep(50);
  }

  async upload(document, key) {
    const request = post(bytesOf(document), TYPE, { 'idempotency-key': key });
    const url = (await this.line.insist('/fhir/Binary', request)).headers?.get('location');
    this.uploads.push({ ...document, url });
    return url;
  }

  /** Resolves once every sender has had another set accepted, and every recipient has been told more. */
  async progress() {
    const clients = [...this.senders, ...this.recipients];
    const before = new Map(clients.map((client) => [client, client.successes]));
    const isBehind = (client) => client.successes < before.get(client) + 2;
    await this.until('work goes on', () => !clients.some(isBehind), { awaited: isBehind });
  }

  /**
   * Calls `strike` at a moment when sets await their verdicts, a webhook awaits its answer, and each
   * repository is half-way through two uploads. Gives how many of each there were.
   */
  async inMidFlight(strike) {
    const { senders, recipients, deployment } = this;
    const older = await this.looseBlobs();
    const uploads = deployment.instances
      .filter(({ services }) => services.includes('repository'))
      .flatMap(({ port }) => [true, false].map((isKeen) => this.uploadSlowly(port, isKeen)));
    const inFlight = () => ({
      sets: senders.filter(({ isSubmitting }) => isSubmitting).length,
      webhooks: recipients.flatMap(({ held }) => held).length,
      uploads: uploads.length,
    });
    try {
      await this.untilStalled(uploads.length, older);
      for (const recipient of recipients) recipient.hold();
      await this.until('work is in flight', () => inFlight().sets > 1 && inFlight().webhooks > 0);
      const caught = inFlight();
      await strike();
      return caught;
    } finally {
      for (const recipient of recipients) recipient.release();
      for (const resume of uploads) resume();
    }
  }

  /** Sends half of a document. Once resumed, a keen client sees it through, and another hangs up. */
  uploadSlowly(port, isKeen) {
    const document = { name: `slow upload ${this.slowUploads.length}`, size: SLOW_UPLOAD_BYTES };
    const [bytes, body, key] = [bytesOf(document), new PassThrough(), randomUUID()];
    const hangUp = new AbortController();
    const request = { ...post(body, TYPE, { 'idempotency-key': key }), signal: hangUp.signal };
    body.write(bytes.subarray(0, bytes.length / 2));
    const tried = this.line.once(`http://127.0.0.1:${port}/fhir/Binary`, request);
    this.slowUploads.push(tried.then(() => isKeen && this.upload(document, key)));
    return () => (isKeen ? body.end(bytes.subarray(bytes.length / 2)) : hangUp.abort());
  }

  /** Waits until this many new blobs stay unfinished from one look to the next. */
  untilStalled(count, older) {
    let last = [];
    const areStalled = async () => {
      const before = last;
      last = (await this.looseBlobs()).filter((id) => !older.includes(id));
      return last.filter((id) => before.includes(id)).length >= count;
    };
    return this.until('the uploads have begun', areStalled, { pauseMs: 150 });
  }

  async looseBlobs() {
    return (await rowsOf(this.deployment, 'repository', 'loose-blobs')).map(({ id }) => id);
  }

  async until(what, isSo, { pauseMs = 5, awaited = EVERYBODY } = {}) {
    this.isAwaited = awaited;
    for (const deadline = Date.now() + WAIT_MS; !(await isSo()); await sleep(pauseMs)) {
      if (this.failure) throw this.failure;
      if (Date.now() > deadline) throw new Error(`Waited in vain until ${what}.`);
    }
    this.isAwaited = NOBODY;
  }
}
