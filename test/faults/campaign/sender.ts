import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { referencesIn } from '../../support/client.js';
import { chanceFor } from './chance.js';
import { post, RETRY_MS } from './line.js';
import { FATES, MANNER_WEIGHTS, MANNERS } from './manners.js';
import { bundleFor, bytesOf, planSet } from './plans.js';

/** Sends one patient's sets, one after another, and writes down what it is told. */
export class Sender {
  sets = [];
  isSubmitting = false;
  own = { current: [], superseded: [] };

  constructor(name, patient, load) {
    Object.assign(this, { name, patient, load, line: load.line, chance: chanceFor(name) });
  }

  get successes() {
    return this.sets.filter(({ status }) => status === 200).length;
  }

  async run(stop) {
    while (!stop.aborted) {
      const { fate } = await this.send(this.chance.weighted(MANNER_WEIGHTS));
      if (fate === 'unknown') await sleep(RETRY_MS);
      await this.load.rest(this);
    }
    // Whatever it has hung up on is ahead of this one.
    await this.send('repeats with a key');
  }

  async send(manner) {
    const { chance, line, load, patient } = this;
    const recipients = load.recipients.map(({ reference }) => reference);
    const plan = planSet(`${this.name}, set ${this.sets.length}`, chance, recipients, this.own);
    for (const document of plan.documents)
      if (document.isUploaded) document.url = await load.upload(document, randomUUID());

    const set = { ...plan, patient, manner, fate: 'unknown' };
    this.sets.push(set);
    const request = post(bundleFor(patient, plan), 'application/fhir+json');
    this.isSubmitting = true;
    const { status, headers, body } = await MANNERS[manner](line, request, chance.between(1, 60));
    this.isSubmitting = false;

    Object.assign(set, { status, fate: FATES[status] ?? 'unknown' });
    if (set.fate === 'queued') set.receipt = headers.get('content-location');
    if (status === 200) await this.followUp(set, referencesIn(body));
    return set;
  }

  /** Notes what may now be replaced, and reads the set back at once. */
  async followUp(set, references) {
    const [first] = set.documents;
    set.references = references;
    this.own.current.push({ reference: references[1], id: first.id });
    if (first.replaces) this.own.superseded.push(first.replaces);

    const search = `/fhir/DocumentReference?identifier=${first.id.value}`;
    const url = (await this.line.insist(search)).body.entry?.[0].resource.content[0].attachment.url;
    set.wasReadBack = Boolean(url) && (await this.line.insist(url)).bytes.equals(bytesOf(first));
  }
}
