import { Refusal, type EntryResult, type Problem } from '#documents';
import {
  bundle,
  etagOf,
  operationOutcome,
  present,
  type BundleEntry,
  type OperationOutcome,
} from '#fhir';
import {
  preference,
  statusOf,
  versionHeaders,
  type FhirAnswer,
  type Request,
  type Settings,
} from '#platform';
import type { Form, Receipt } from './receipt.js';

export function formOf(request: Request, shape: Form['shape']): Form {
  const asked = preference(request, 'return');
  if (asked === 'minimal' || asked === 'representation' || asked === 'OperationOutcome')
    return { shape, returns: asked };
  return { shape, returns: shape === 'single' ? 'representation' : 'minimal' };
}

/** The answer to a submission, once it has a verdict. It is the same whenever it is asked for. */
export function answerFor(receipt: Receipt, settings: Settings): FhirAnswer | undefined {
  const { outcome } = receipt;
  if (!outcome) return undefined;
  if (outcome.state === 'refused') {
    return {
      status: statusOf(new Refusal(outcome.problems)),
      body: operationOutcome(outcome.problems),
    };
  }
  const results = receipt.entries.flatMap((entry) => {
    if (typeof entry === 'number') return outcome.results[entry] ?? [];
    const twin = outcome.twinBinaries[entry.id];
    return twin ? { type: 'Binary', id: twin, versionId: '1', created: false } : entry;
  });
  const [first] = results;
  if (receipt.shape === 'single' && first) return singleAnswer(first, receipt, settings);
  if (receipt.shape === 'generated' && first) return generatedAnswer(first);
  const warnings = new Map(receipt.warnings);
  const entries = results.map((result, i) => entryFor(result, receipt, settings, warnings.get(i)));
  return { status: 200, body: bundle({ type: 'transaction-response' }, entries) };
}

function generatedAnswer({ type, id }: EntryResult): FhirAnswer {
  const parameter = [{ name: type, valueReference: { reference: `${type}/${id}` } }];
  return { status: 200, body: { resourceType: 'Parameters', parameter } };
}

export function singleAnswer(
  result: EntryResult,
  { returns }: Form,
  { fhirBase }: Settings,
): FhirAnswer {
  const { created, resource } = result;
  const bodies = {
    minimal: undefined,
    representation: resource && present(resource, fhirBase),
    OperationOutcome: confirmation(result),
  };
  return {
    status: created ? 201 : 200,
    headers: { location: `${fhirBase}/${locationOf(result)}`, ...versionHeaders(result) },
    body: bodies[returns],
  };
}

export function queuedAnswer(receipt: Receipt, settings: Settings): FhirAnswer {
  const address = addressOf(receipt, settings);
  const message = `The submission is queued. Its verdict will be at ${address}.`;
  return {
    status: 202,
    headers: { 'content-location': address, 'preference-applied': 'respond-async' },
    body: operationOutcome([{ type: 'informational', message }], 'information'),
  };
}

export function timeoutAnswer(receipt: Receipt, settings: Settings): FhirAnswer {
  return {
    status: 504,
    headers: { 'content-location': addressOf(receipt, settings) },
    body: operationOutcome([timeoutProblem(receipt, settings)]),
  };
}

export function timeoutProblem(receipt: Receipt, settings: Settings): Problem {
  const address = addressOf(receipt, settings);
  const message = `The registry has given no verdict yet. The submission is kept and will be judged: do not send it again, but ask ${address}.`;
  return { type: 'timeout', code: 'XDSRegistryNotAvailable', message };
}

function addressOf({ id }: Receipt, { baseUrl }: Settings): string {
  return `${baseUrl}/api/submissions/${id}`;
}

function locationOf({ type, id, versionId }: EntryResult): string {
  return `${type}/${id}/_history/${versionId}`;
}

function confirmation(result: EntryResult): OperationOutcome {
  return operationOutcome(
    [{ type: 'informational', message: `It is stored as ${locationOf(result)}.` }],
    'information',
  );
}

export function entryFor(
  result: EntryResult,
  { returns }: Form,
  { fhirBase }: Settings,
  warning?: Problem,
): BundleEntry {
  const { type, id, created, versionId, lastUpdated, resource, isListing } = result;
  if (isListing) return { resource, response: { status: '200 OK' } };
  const confirmed = returns === 'OperationOutcome' ? confirmation(result) : undefined;
  return {
    fullUrl: `${fhirBase}/${type}/${id}`,
    resource: resource && present(resource, fhirBase),
    response: {
      status: created ? '201 Created' : '200 OK',
      location: locationOf(result),
      etag: etagOf(versionId),
      lastModified: lastUpdated,
      outcome: warning ? operationOutcome([warning], 'warning') : confirmed,
    },
  };
}
