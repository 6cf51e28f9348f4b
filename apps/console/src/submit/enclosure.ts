import { mediaTypeOf } from '#client';
import type { CodeableConcept, DocumentReference } from '#documents';
import { hashOf } from '../document/bytes.js';
import { kindOf } from '../document/formats.js';
import { parseCda, type CdaPatient } from '../preview/cda.js';
import { decodeText } from '../preview/decode.js';
import { withHeader } from './cda-header.js';

/** A file on the form, with what is to be said of it. */
export interface Enclosure {
  key: number;
  file: File;
  contentType: string;
  hash?: string;
  title: string;
  type?: CodeableConcept;
  /** What the form does not ask for, and must not lose. */
  metadata?: Partial<DocumentReference>;
  /** Whom a CDA says that it is about. It is empty if that cannot be read. */
  about?: CdaPatient[];
  /** Whether a CDA says that it replaces another. */
  isRevision?: boolean;
}

const UNKNOWN = 'application/octet-stream';

/** Room for a style sheet or a licence in comments, before the root element. */
const HEAD_BYTES = 1024 * 1024;

const MAX_PARSED_BYTES = 64 * 1024 * 1024;

let count = 0;

export async function enclose(file: File): Promise<Enclosure> {
  // A folder can be dropped like a file, and shows what it is only when it is read.
  const head = await (file.size > HEAD_BYTES ? file.slice(0, HEAD_BYTES) : file)
    .arrayBuffer()
    .catch(() => {
      throw new Error(
        `“${file.name}” cannot be read. If it is a folder, drop the files that are in it.`,
      );
    });
  if (file.size === 0) throw new Error(`“${file.name}” is empty.`);

  const byName = mediaTypeOf(file.name);
  const contentType = (byName === UNKNOWN && file.type) || byName;
  // The extension of an unknown type is all that says what opens it.
  const title = byName === UNKNOWN ? file.name : file.name.replace(/(?<=.)\.\w+$/, '');
  const plain = { key: ++count, file, contentType, title, hash: await hashOf(file) };
  if (!/^\s*<(.*<)?([\w.-]+:)?ClinicalDocument[\s>]/s.test(decodeText(new Uint8Array(head)).text))
    return plain;

  const bytes = file.size <= MAX_PARSED_BYTES ? await file.arrayBuffer() : undefined;
  const cda = bytes && parseCda(decodeText(new Uint8Array(bytes)).text);
  if (!cda) return { ...plain, about: [] };
  return withHeader(
    kindOf(contentType) === 'xml' ? plain : { ...plain, contentType: 'text/xml' },
    cda,
  );
}

export function isSameFile(a: Enclosure, b: Enclosure): boolean {
  const facts = ({ file, hash }: Enclosure): string =>
    hash ?? `${file.name} ${file.size} ${file.lastModified}`;
  return facts(a) === facts(b);
}
