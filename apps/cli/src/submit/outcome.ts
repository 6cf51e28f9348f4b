import { Failure } from '../maintenance/failure.js';

/** Where a file is on the server. A token that may only write is not always told. */
export interface Filed {
  result: 'registered' | 'already';
  set?: string;
  /** What the file became: one document, or a record for each entry of a bundle. */
  records: string[];
  patient?: string;
}

export interface Left {
  result: 'skipped' | 'failed' | 'untried';
  reasons: string[];
}

export type Outcome = { file: string; warnings?: string[] } & (Filed | Left);

export type Warn = (warning: string) => void;

/** What was withdrawn must not come back unasked, nor pass for being there. */
export function withdrawnSince(reference: string): Failure {
  return new Failure(
    `It was submitted before, and ${reference} has been withdrawn since. To send it anew, add --again and a label of your choice.`,
  );
}
