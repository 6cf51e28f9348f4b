import { counted } from '../maintenance/words.js';

export const FAULTS = ['altered', 'missing', 'orphan'] as const;

/** `unused` and `pending` bytes are worth knowing of, and are no fault. */
export type Kind = (typeof FAULTS)[number] | 'unused' | 'pending';

/** It holds ids and measures, and nothing else about a patient. */
export interface Finding {
  kind: Kind;
  binary?: string;
  document?: string;
  /** Where a blob is. */
  place?: string;
  detail: string;
}

export interface Report {
  /** Whether no finding is a fault. */
  ok: boolean;
  /** The documents and Binaries that were found, the bytes hashed, and the findings of each kind. */
  counts: Record<'documents' | 'binaries' | 'bytes' | Kind, number>;
  findings: Finding[];
}

export function isFault({ kind }: Finding): boolean {
  return FAULTS.some((fault) => fault === kind);
}

export function inWords({ ok, counts, findings }: Report, place: string): string {
  const { documents, binaries, bytes, unused, pending } = counts;
  return [
    ...findings.filter(isFault).map(lineOf),
    `Checked ${counted(documents, 'document')} and ${counted(binaries, 'Binary', 'Binaries')} ` +
      `(${counted(bytes, 'byte')}) in ${place}.`,
    documents + binaries === 0 &&
      'It is empty: if it should not be, see that this is the right place.',
    unused > 0 && `No fault: ${counted(unused, 'upload')} that no document uses yet.`,
    pending > 0 && `No fault: ${counted(pending, 'Binary', 'Binaries')} on the way in or out.`,
    ok ? 'All is sound.' : `FAULTS: ${FAULTS.map((kind) => `${counts[kind]} ${kind}`).join(', ')}.`,
  ]
    .filter(Boolean)
    .join('\n');
}

function lineOf({ kind, binary, document, place, detail }: Finding): string {
  const names = [
    binary && `Binary/${binary}`,
    document && `of DocumentReference/${document}`,
    place && `at ${place}`,
  ];
  return `${kind.padEnd(8)} ${names.filter(Boolean).join(' ')}: ${detail}`;
}
