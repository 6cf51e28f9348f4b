import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import type { DocumentReference } from '#documents';
import type { Binary, Bundle } from '#fhir';
import { ROOT } from '../cache.js';
import type { Received, Receiver } from '../receiver.js';

export interface Document {
  bytes: Buffer;
  contentType: string;
}

const EXAMPLE = join(ROOT, 'examples/discharge-summary.json');

/** Each line is printed only once what it says has been checked. */
export async function tellStory(url: string, receiver: Receiver, own?: Document): Promise<void> {
  const say = (step: string, text: string): void => console.log(`${step.padEnd(10)} ${text}`);
  const { secret } = await call<{ secret: string }>(`${url}/api/subscriptions`, {
    events: ['document-set.*'],
    recipient: 'Practitioner/42',
    channel: { type: 'webhook', url: receiver.url },
  });
  const verified = ({ body, headers, event }: Received): string => {
    new Webhook(secret).verify(body, headers as Record<string, string>);
    return `${event.type}, with a valid signature`;
  };
  const find = async (status: string): Promise<DocumentReference[]> => {
    const { entry = [] } = await call<Bundle>(
      `${url}/fhir/DocumentReference?patient.identifier=MRN-1001&status=${status}`,
    );
    return entry.map(({ resource }) => resource as DocumentReference);
  };
  say('Subscribed', 'the family doctor, Practitioner/42, to a webhook');

  const { bundle, bytes } = await dischargeSummary(own);
  await call(`${url}/fhir`, bundle);
  say('Submitted', `a discharge summary of ${bytes.length} bytes, addressed to that doctor`);
  say('Notified', `the doctor: ${verified(await receiver.next('document-set.registered'))}`);

  const [original, ...others] = await find('current');
  assert.ok(original?.id && others.length === 0, 'The search did not find one document.');
  say('Found', `DocumentReference/${original.id} by the patient's record number`);

  const fetched = await fetch(original.content[0]?.attachment.url ?? '');
  assert.ok(bytes.equals(Buffer.from(await fetched.arrayBuffer())), 'The bytes came back changed.');
  say('Fetched', `the same ${bytes.length} bytes`);

  const correction = {
    bytes: Buffer.from('Corrected: continue amoxicillin for seven days.\n'),
    contentType: 'text/plain',
  };
  await call(`${url}/fhir`, (await dischargeSummary(correction, original.id)).bundle);
  assert.deepEqual(
    (await find('superseded')).map(({ id }) => id),
    [original.id],
  );
  say('Replaced', 'it with a correction, and the original is now superseded');
  say('Notified', `the doctor: ${verified(await receiver.next('document.superseded'))}`);
}

/** The example bundle, with other bytes if they are given. */
async function dischargeSummary(
  document?: Document,
  replaces?: string,
): Promise<{ bundle: Bundle; bytes: Buffer }> {
  const bundle = JSON.parse(await readFile(EXAMPLE, 'utf8')) as Bundle;
  const resourceOf = (type: string): unknown =>
    bundle.entry?.find(({ resource }) => resource?.resourceType === type)?.resource;
  const reference = resourceOf('DocumentReference') as DocumentReference;
  const binary = resourceOf('Binary') as Binary;
  if (document) {
    const { contentType, bytes } = document;
    Object.assign(binary, { contentType, data: bytes.toString('base64') });
    for (const { attachment } of reference.content) attachment.contentType = contentType;
  }
  if (replaces)
    reference.relatesTo = [
      { code: 'replaces', target: { reference: `DocumentReference/${replaces}` } },
    ];
  return { bundle, bytes: Buffer.from(binary.data ?? '', 'base64') };
}

async function call<Answer>(url: string, body?: object): Promise<Answer> {
  const post = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  };
  const response = await fetch(url, body && post);
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${await response.text()}`);
  return (await response.json()) as Answer;
}
