import { v4 as randomId } from 'uuid';
import {
  composeSet,
  FHIR_JSON,
  INLINE_BYTES,
  readParty,
  Refused,
  type DocumentDraft,
} from '#client';
import type { Reference } from '#documents';
import type { Person } from '../parties/person.js';
import { base64Of } from '../ui/base64.js';
import { Mistakes } from '../ui/form.js';
import { messagesOf } from '../ui/notice.js';
import type { Enclosure } from './enclosure.js';
import { post, type Watch } from './transfer.js';
import { noteSettled, noteUnconfirmed } from './unconfirmed.js';

export interface Parcel {
  patient: Person;
  recipients: readonly Person[];
  description: string;
  enclosures: readonly Enclosure[];
  replaces?: string;
}

const CHANGED =
  'An earlier try was registered, and the form has been changed since. Look at the patient’s timeline.';

/** Sends one form's set. Every try has the same unique id, so the registry takes one at most. */
export class Sender {
  private readonly id = randomId();
  private created = '';
  /** The bundles that got no answer. */
  private readonly unanswered = new Set<string>();
  private readonly uploads = new WeakMap<File, string>();

  get mayBeRegistered(): boolean {
    return this.unanswered.size > 0;
  }

  async send(parcel: Parcel, watch: Watch): Promise<void> {
    const { patient, recipients, description, enclosures } = parcel;
    const isInline = sizeOf(enclosures) <= INLINE_BYTES;
    const documents = await this.documentsOf(parcel, isInline, watch);
    if (!this.mayBeRegistered) this.created = new Date().toISOString();
    const bundle = composeSet({
      id: this.id,
      created: this.created,
      patient: referenceFor(patient),
      recipients: recipients.map(referenceFor),
      description: description.trim() || undefined,
      documents,
    });

    noteUnconfirmed(this.id, patient);
    try {
      await this.register(JSON.stringify(bundle), isInline ? watch : { signal: watch.signal });
      this.unanswered.clear();
    } finally {
      if (!this.mayBeRegistered) noteSettled(this.id);
    }
  }

  private async register(body: string, watch: Watch): Promise<void> {
    try {
      await post('fhir', body, { 'content-type': FHIR_JSON }, watch);
    } catch (error) {
      const isVerdict = error instanceof Refused && error.status < 500;
      if (!isVerdict) this.unanswered.add(body);
      if (!isVerdict || !isRepeat(error)) throw error;
      if (this.unanswered.size > 1 || !this.unanswered.has(body))
        throw new Error(CHANGED, { cause: error });
    }
  }

  private async documentsOf(
    { enclosures, replaces }: Parcel,
    isInline: boolean,
    watch: Watch,
  ): Promise<DocumentDraft[]> {
    const documents: DocumentDraft[] = [];
    for (const [n, enclosure] of enclosures.entries()) {
      const { file, contentType, title, type, metadata } = enclosure;
      const onProgress = (part: number): void =>
        watch.onProgress?.(
          (sizeOf(enclosures.slice(0, n)) + part * file.size) / sizeOf(enclosures),
        );
      try {
        const bytes = isInline
          ? { data: await base64Of(file) }
          : { url: await this.upload(enclosure, { ...watch, onProgress }) };
        documents.push({ bytes, contentType, title: title.trim(), type, metadata, replaces });
      } catch (error) {
        throw new Mistakes({ [`file ${n}`]: messagesOf(error).join(' ') });
      }
    }
    return documents;
  }

  private async upload({ file, contentType }: Enclosure, watch: Watch): Promise<string> {
    const url =
      this.uploads.get(file) ??
      (await post('fhir/Binary', file, { 'content-type': contentType }, watch));
    if (!url) throw new Error('The server did not say where it put the upload.');
    this.uploads.set(file, url);
    return url;
  }
}

/** The field of the form that a refusal's expression is about. It follows the order of `composeSet`. */
export function fieldAt(expression: string, files: number): string | undefined {
  const [, entry, element = ''] =
    /^Bundle\.entry\[(\d+)\](?:\.resource\.(.*))?/.exec(expression) ?? [];
  if (entry === undefined) return undefined;
  if (element.startsWith('subject')) return 'patient';
  if (entry === '0') {
    if (element.startsWith('recipient')) return 'recipients';
    return element.startsWith('description') ? 'description' : undefined;
  }
  const n = (Number(entry) - 1) % files;
  if (element.startsWith('type')) return `type ${n}`;
  return element.endsWith('.title') ? `title ${n}` : `file ${n}`;
}

function isRepeat({ complaints }: Refused): boolean {
  return complaints.some(
    ({ code, field }) =>
      code === 'XDSDuplicateUniqueIdInRegistry' && field?.startsWith('Bundle.entry[0]'),
  );
}

function sizeOf(enclosures: readonly Enclosure[]): number {
  return enclosures.reduce((sum, { file }) => sum + file.size, 0);
}

/** Another server's URL need not have the form that a typed one must. */
function referenceFor({ key }: Person): Reference {
  return readParty(key) ?? { reference: key };
}
