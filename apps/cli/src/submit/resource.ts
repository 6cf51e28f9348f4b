// A bundle or a lone record goes byte for byte, under a key that is made from those bytes.
import {
  complaintsOf,
  isTransient,
  recordsIn,
  Refused,
  type Bundle,
  type Complaint,
  type Entry,
  type Exchange,
} from '#client';
import { ifAllowed, type Shared } from '../client/records.js';
import { sendFile } from './files/send.js';
import type { Examined } from './files/source.js';
import { idFrom } from './ids.js';
import type { SubmitOptions } from './options.js';
import { withdrawnSince, type Filed, type Warn } from './outcome.js';

/** How many refusals of the same bytes, each for another reason, are looked past. */
const MAX_KEYS = 20;

/** Where a bundle in STU3 or DSTU2 goes wrong, if it is taken for R4. */
const OTHER_RELEASE = /\.(indexed|class|pReference|pAttachment|resource\.content)$/;

export async function submitResource(
  exchange: Exchange,
  file: Examined,
  { release = 'r4', again }: SubmitOptions,
  warn: Warn,
): Promise<Filed> {
  const base = release === 'r4' ? 'fhir' : `fhir/${release}`;
  const path = file.resourceType === 'Bundle' ? base : `${base}/${file.resourceType ?? ''}`;
  let present: string[] | undefined;
  for (let n = 1; ; n++) {
    const headers = {
      'idempotency-key': idFrom(file.digest, path, again, n),
      prefer: 'return=minimal',
    };
    const began = performance.now();
    let response: Response;
    try {
      response = await sendFile(exchange, path, file, headers);
    } catch (error) {
      if (!(error instanceof Refused) || ![400, 404, 412].includes(error.status)) throw error;
      // A key repeats its refusal for ever, even once the missing patient is registered. The next is
      // used only after that one's refusal, so no two are ever accepted.
      const faults = faultsIn(error.complaints);
      present ??= (await presentFaults(exchange, base, file)) ?? faults;
      const isStale = faults.some((fault) => !present?.includes(fault));
      if (isStale && n < MAX_KEYS) continue;
      if (release === 'r4' && error.complaints.some(({ field = '' }) => OTHER_RELEASE.test(field)))
        warn('If it is in an older release of FHIR, name that with --release.');
      throw error;
    }
    // By the server's clock, and no later than the request began.
    const notBefore = Date.parse(response.headers.get('date') ?? '') - (performance.now() - began);
    return filed(exchange, await answerIn(exchange, response, path === base), notBefore, warn);
  }
}

/** What the server would say of the file now, if it will say. */
async function presentFaults(
  exchange: Exchange,
  base: string,
  file: Examined,
): Promise<string[] | undefined> {
  try {
    const path = `${base}/${file.resourceType ?? ''}/$validate?mode=create`;
    return faultsIn(complaintsOf(await exchange.bodyOf(await sendFile(exchange, path, file, {}))));
  } catch (error) {
    if (error instanceof Refused && !isTransient(error)) return undefined;
    throw error;
  }
}

/** Messages are left out, since they may name ids that are new each time. */
function faultsIn(complaints: readonly Complaint[]): string[] {
  return complaints.map(({ code = '', field = '' }) => `${code} ${field}`);
}

async function answerIn(
  exchange: Exchange,
  response: Response,
  isBundle: boolean,
): Promise<Bundle> {
  if (isBundle) return exchange.bodyOf(response);
  const { status, headers } = response;
  // The header is cut to the second.
  const lastModified = new Date(Date.parse(headers.get('last-modified') ?? '') + 999).toJSON();
  const location = headers.get('location') ?? undefined;
  const entry = [{ response: { status: String(status), location, lastModified } }];
  return { resourceType: 'Bundle', type: 'transaction-response', entry };
}

async function filed(
  exchange: Exchange,
  answer: Bundle,
  notBefore: number,
  warn: Warn,
): Promise<Filed> {
  const { entry = [] } = answer;
  assertAllAccepted(entry);
  const records = recordsIn(answer).flatMap((record) => record ?? []);
  const first = (type: string): string | undefined =>
    records.find((record) => record.startsWith(`${type}/`));
  const set = first('DocumentManifest') ?? first('List');
  const times = entry.flatMap(({ response }) => response?.lastModified ?? []);
  const isRepeat = times.length > 0 && times.every((time) => Date.parse(time) < notBefore);

  // A repeat gets the first answer, whatever has happened since.
  const made = entry.filter(({ response }) => isRepeat && response?.status.startsWith('201'));
  for (const record of recordsIn({ ...answer, entry: made })) {
    if (!record?.startsWith('Document')) continue;
    const { status } = (await ifAllowed(exchange.read<Shared>(record))) ?? {};
    if (status === 'entered-in-error') throw withdrawnSince(record);
    if (status === 'superseded') warn(`${record} has been superseded since.`);
  }
  return { result: isRepeat ? 'already' : 'registered', set, records };
}

/** A batch is answered with 200, however its entries fared. */
function assertAllAccepted(entries: Entry[]): void {
  const refused = entries.flatMap(({ response, resource }, i) => {
    const status = parseInt(response?.status ?? '');
    if (status < 400) return [];
    const complaints = complaintsOf(response?.outcome ?? resource ?? {});
    return {
      status,
      complaints: complaints.map((item) => ({ field: `Bundle.entry[${i}]`, ...item })),
    };
  });
  if (refused.length === 0) return;
  const message = `${refused.length} of the batch’s ${entries.length} entries failed. Any others took effect, so correct only these, in a new file.`;
  throw new Refused(Math.max(...refused.map(({ status }) => status)), [
    { message },
    ...refused.flatMap(({ complaints }) => complaints),
  ]);
}
