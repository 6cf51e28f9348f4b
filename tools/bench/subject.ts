import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import type { DocumentReference } from '#documents';
import type { Bundle } from '#fhir';
import { bearer, Client } from './client.js';
import { timed, times } from './load.js';
import type { Processes } from './processes.js';
import { CONTENT_TYPE, HITS, patient, RECIPIENT, submission } from './workload.js';

interface Stored {
  patient: string;
  path: string;
  bytes: Buffer;
}

interface Sending {
  documents?: number;
  documentBytes?: number;
  /** When it was to be sent, if by a timetable. */
  due?: number;
}

const MiB = 2 ** 20;

/** A FHIR R4 server under the workload. It uses nothing but the standard, and checks every answer. */
export class Subject {
  private readonly fhir: Client;
  /** The audit lines that reads have earned, and when each set that is yet to be notified was sent. */
  protected readonly owed = { lines: 0, sets: new Map<string, number>() };
  /** A server may hold the patients of an earlier run. */
  private readonly run = randomBytes(4).toString('hex');
  /** One document in five, to fetch. */
  private readonly stored: Stored[] = [];
  /** How many patients have the documents that are searched and fetched. */
  private filled = 0;
  private next = { submit: 0, search: 0, fetch: 0 };

  constructor(
    readonly name: string,
    fhirBase: string,
    private readonly patients: number,
    private readonly pids: number[] = [],
  ) {
    this.fhir = new Client(fhirBase);
  }

  get processes(): Processes {
    return this.pids.length > 0 ? { [this.name]: this.pids } : {};
  }

  /** Timed submissions go to patients of their own, so that a search always has as many hits. */
  async prepare(): Promise<void> {
    const [resourceType, id] = RECIPIENT.split('/');
    await this.call('PUT', `/${RECIPIENT}`, { resourceType, id });
    await times(this.patients)((i) => this.register(this.idOf('written', i)));
  }

  /** Stores a search's worth of sets for each of so many more patients, in an order that scatters them. */
  async fill(patients: number): Promise<void> {
    const idAt = (i: number): string => this.idOf('read', this.filled + (i % patients));
    await times(patients)((i) => this.register(idAt(i)));
    await times(patients * HITS)(async (i) => {
      const [stored] = await this.submitFor(idAt(i));
      if (stored && i < (patients * HITS) / 5) this.stored.push(stored);
    });
    this.filled += patients;
    await this.settle();
  }

  submit(due?: number): Promise<unknown> {
    return this.submitFor(this.idOf('written', this.next.submit++ % this.patients), { due });
  }

  async search(asPatient = false): Promise<void> {
    const id = this.idOf('read', this.next.search++ % this.filled);
    const { entry = [], total = HITS } = await this.call<Bundle>(
      'GET',
      `/DocumentReference?patient=Patient/${id}&status=current`,
      undefined,
      asPatient ? id : undefined,
    );
    const own = entry
      .map(({ resource }) => resource as DocumentReference)
      .filter(({ subject }) => subject?.reference?.endsWith(`Patient/${id}`));
    assert.deepEqual(
      [total, entry.length, new Set(own.map((document) => document.id)).size],
      [HITS, HITS, HITS],
      `${this.name} did not find a patient’s ${HITS} documents.`,
    );
    this.owed.lines++;
  }

  async fetch(asPatient = false): Promise<void> {
    const { patient, path, bytes } = this.stored[this.next.fetch++ % this.stored.length] as Stored;
    const token = await this.tokenFor?.(asPatient ? patient : undefined);
    const headers = { accept: CONTENT_TYPE, ...bearer(token) };
    const fetched = await this.fhir.send({ method: 'GET', path, headers });
    assert.ok(fetched.equals(bytes), `${this.name} changed a document’s bytes.`);
    this.owed.lines++;
  }

  /** Follows `next` through a patient's documents, and gives each page's time. */
  async pageThrough(patient: string, documents: number, query: string): Promise<number[]> {
    const [ids, durations] = [new Set<string | undefined>(), [] as number[]];
    let next: string | undefined = `?patient=Patient/${patient}&${query}`;
    while (next) {
      const started = performance.now();
      const { entry = [], link }: Bundle = await this.call('GET', `/DocumentReference${next}`);
      durations.push(performance.now() - started);
      for (const { resource } of entry) ids.add(resource?.id);
      next = link?.find(({ relation }) => relation === 'next')?.url.replace(/^[^?]*/, '');
      this.owed.lines++;
    }
    assert.equal(ids.size, documents, `${this.name} did not page through every document.`);
    return durations;
  }

  /** The seconds that a document takes to go in and to come out, as a stream. */
  async stream(mebibytes: number): Promise<{ inSeconds: number; outSeconds: number }> {
    const blocks = Array.from({ length: mebibytes }, () => randomBytes(MiB));
    const [sent, fetched] = [createHash('sha1'), createHash('sha1')];
    for (const block of blocks) sent.update(block);
    const token = bearer(await this.tokenFor?.());

    let path = '';
    const inMs = await timed(async () => {
      const { headers, body } = await this.fhir.stream({
        method: 'POST',
        path: '/Binary',
        headers: { 'content-type': CONTENT_TYPE, prefer: 'return=minimal', ...token },
        body: Readable.from(blocks),
      });
      await body.dump();
      path = binaryAt(String(headers.location));
    });
    const outMs = await timed(async () => {
      const headers = { accept: CONTENT_TYPE, ...token };
      const { body } = await this.fhir.stream({ method: 'GET', path, headers });
      for await (const chunk of body as AsyncIterable<Buffer>) fetched.update(chunk);
    });
    assert.equal(fetched.digest('hex'), sent.digest('hex'), `${this.name} changed a stream.`);
    this.owed.lines += 2;
    return { inSeconds: inMs / 1000, outSeconds: outMs / 1000 };
  }

  async register(id: string): Promise<void> {
    await this.call('PUT', `/Patient/${id}`, patient(id));
  }

  async submitFor(
    patient: string,
    { documents = 1, documentBytes, due }: Sending = {},
  ): Promise<Stored[]> {
    const { bundle, contents } = submission(patient, documents, documentBytes);
    const started = due ?? performance.now();
    const { entry = [] } = await this.call<Bundle>('POST', '', bundle);
    const created = entry.filter(({ response }) => response?.status.startsWith('201'));
    assert.equal(created.length, 1 + 2 * documents, `${this.name} did not create a whole set.`);
    const locations = created.map(({ response }) => response?.location ?? '');
    const manifest = /DocumentManifest\/([^/]+)/.exec(locations[0] ?? '')?.[1] ?? '';
    this.owed.sets.set(manifest, started);
    return contents.map((bytes, i) => {
      return { patient, path: binaryAt(locations[1 + documents + i] ?? ''), bytes };
    });
  }

  async call<Answer>(
    method: string,
    path: string,
    json?: object,
    asPatient?: string,
  ): Promise<Answer> {
    return this.fhir.call<Answer>(method, path, json, await this.tokenFor?.(asPatient));
  }

  /**
   * Resolves once the server has done all that it owes for the requests so far, with the time that
   * each set took to reach its webhook. A general FHIR server is held to owe nothing.
   */
  settle(): Promise<number[]> {
    this.owed.sets.clear();
    return Promise.resolve([]);
  }

  stop(): Promise<void> {
    return this.fhir.close();
  }

  /** A server with access control gives a token: a client's, or that of this patient. */
  protected tokenFor?(patient?: string): Promise<string | undefined>;

  private idOf(use: 'read' | 'written', i: number): string {
    return `${use}-${this.run}-${i}`;
  }
}

function binaryAt(location: string): string {
  return `/${/Binary\/[^/]+/.exec(location)?.[0] ?? ''}`;
}
