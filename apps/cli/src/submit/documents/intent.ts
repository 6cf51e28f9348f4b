import { readParty, type Exchange } from '#client';
import type { DocumentReference, Reference } from '#documents';
import { Failure } from '../../maintenance/failure.js';
import type { Examined } from '../files/source.js';
import { idFrom } from '../ids.js';
import type { SubmitOptions } from '../options.js';
import type { Warn } from '../outcome.js';
import { memberFor, type Member } from './members.js';
import { nameOf, patientOfHeader, type Claim } from './patient.js';
import { readReplaced, type Replaced } from './replaced.js';

/** What is to be filed, and under whom. The same command always gives the same id. */
export interface Intent {
  id: string;
  members: Member[];
  patient: Reference;
  replaced?: Replaced;
}

export async function intentOf(
  exchange: Exchange,
  files: Examined[],
  options: SubmitOptions,
  warn: Warn,
): Promise<Intent> {
  const { replaces, recipient = [], again } = options;
  const members = await Promise.all(files.map((file) => memberFor(file, options)));
  const header = members[0]?.header;
  const replaced = replaces ? await readReplaced(exchange, replaces, warn) : undefined;
  const patient = await patientFor(exchange, header, options.patient, replaced);
  const id = idFrom(
    members.map(({ file, title = '' }) => `${file.digest} ${title}`).sort(),
    // A header's patient is in its bytes, and may be registered between one run and the next.
    header ? '' : nameOf(patient),
    [...new Set(recipient)].sort(),
    replaced?.reference,
    again,
  );
  return { id, members, patient, replaced };
}

async function patientFor(
  exchange: Exchange,
  header: DocumentReference | undefined,
  named: string | undefined,
  replaced: Replaced | undefined,
): Promise<Reference> {
  const claims: Claim[] = [];
  const patient = named && readParty(named.includes('|') ? named : await exchange.relative(named));
  if (patient) claims.push({ patient, by: '--patient names' });
  if (replaced?.patient)
    claims.push({ patient: replaced.patient, by: `${replaced.reference} is about` });
  if (header) return patientOfHeader(exchange, header, claims);
  // If there are two, the registry sees that a replacement has its target's patient.
  if (claims[0]) return claims[0].patient;
  throw new Failure(
    `A plain file needs a patient: add --patient Patient/7, or --patient 'system|value'.`,
  );
}
