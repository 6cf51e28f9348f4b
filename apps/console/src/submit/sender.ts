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
import type { Enclosure } from './enclosure.js';
import { post, type Watch } from './transfer.js';

export interface Parcel {
  patient: Person;
  recipients: readonly Person[];
  description: string;
  enclosures: readonly Enclosure[];
  replaces?: string;
}

const UNKNOWN =
  'It may have been registered all the same. Submit again: it will not be filed twice.';

const CHANGED =
  'An earlier try from this form did reach the server, before the form was changed. Look at the patient’s timeline before you submit it anew.';

/** Sends one form's set, as often as it takes, and never so that it could be registered twice. */
export class Sender {
  private stamp?: { id: string; created: string };
  /** What was first sent under that stamp. */
  private firstBody?: string;
  private readonly uploads = new WeakMap<File, string>();

  async send(parcel: Parcel, watch: Watch): Promise<void> {
    const { enclosures, replaces } = parcel;
    const total = enclosures.reduce((sum, { file }) => sum + file.size, 0);
    const isInline = total <= INLINE_BYTES;
    let sent = 0;
    const documents: DocumentDraft[] = [];
    for (const [n, enclosure] of enclosures.entries()) {
      const { file, contentType, title, type, metadata } = enclosure;
      const onProgress = (part: number): void =>
        watch.onProgress((sent + part * file.size) / total);
      const bytes = await (
        isInline
          ? base64Of(file).then((data) => ({ data }))
          : this.upload(enclosure, { ...watch, onProgress })
      ).catch((error: unknown) => blame(n, error));
      sent += file.size;
      documents.push({ bytes, contentType, title: title.trim(), type, metadata, replaces });
    }

    const isFirstTry = !this.stamp;
    const stamp = (this.stamp ??= { id: randomId(), created: new Date().toISOString() });
    const bundle = composeSet({
      ...stamp,
      patient: referenceFor(parcel.patient),
      recipients: parcel.recipients.map(referenceFor),
      description: parcel.description.trim() || undefined,
      documents,
    });
    const headers = { 'content-type': FHIR_JSON, 'idempotency-key': stamp.id };
    const body = JSON.stringify(bundle);
    if (isFirstTry) this.firstBody = body;
    try {
      await post(
        'fhir',
        body,
        headers,
        isInline ? watch : { ...watch, onProgress: () => watch.onProgress(1) },
      );
    } catch (error) {
      if (!(error instanceof Refused) || error.status >= 500)
        throw new Error(`${(error as Error).message} ${UNKNOWN}`, { cause: error });
      // After a try with no answer, only a verdict on that try frees the form for a new one.
      if (isFirstTry || (error.status === 400 && body === this.firstBody)) this.stamp = undefined;
      throw error.status === 409 ? new Error(CHANGED, { cause: error }) : error;
    }
  }

  private async upload({ file, contentType }: Enclosure, watch: Watch): Promise<{ url: string }> {
    const url =
      this.uploads.get(file) ??
      (await post('fhir/Binary', file, { 'content-type': contentType }, watch));
    if (!url) throw new Error('The server did not say where it put the upload.');
    this.uploads.set(file, url);
    return { url };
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

/** Puts a failure to read or upload the nth file where a refusal of that file would be. */
function blame(n: number, error: unknown): never {
  throw new Refused(400, [{ message: (error as Error).message, field: `Bundle.entry[${n + 1}]` }]);
}

/** Another server's URL need not have the form that a typed one must. */
function referenceFor({ name }: Person): Reference {
  return readParty(name) ?? { reference: name };
}
