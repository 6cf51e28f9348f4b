import type { Problem } from '../failures.js';
import type { Attachment } from '../models/attachment.js';
import { violation } from './catalogue.js';

/** What the repository measured of a document's bytes. */
export interface Measure {
  size: number;
  /** The SHA-1 digest, in base64. */
  hash: string;
}

const HEX_DIGEST = /^[0-9a-f]{40}$/i;

/**
 * A SHA-1 digest in base64, as FHIR has it. Senders also use bare hex, as XDS does, and the base64
 * of that hex, as IHE's own examples do. The three differ in length, so none is mistaken.
 */
export function normalHash(hash: string): string | undefined {
  const decoded = Buffer.from(hash, 'base64');
  if (decoded.length === 20) return decoded.toString('base64');
  const hex = [hash, decoded.toString('latin1')].find((text) => HEX_DIGEST.test(text));
  return hex && Buffer.from(hex, 'hex').toString('base64');
}

/** D1: a stated size and hash must be those of the bytes. */
export function measureProblems(stated: Attachment, actual: Measure, path: string): Problem[] {
  const problems: Problem[] = [];
  if (stated.size !== undefined && stated.size !== actual.size) {
    problems.push(violation.wrongSize(`${path}.size`, stated.size, actual.size));
  }
  if (stated.hash !== undefined && normalHash(stated.hash) !== actual.hash) {
    problems.push(violation.wrongHash(`${path}.hash`, actual.hash));
  }
  return problems;
}
