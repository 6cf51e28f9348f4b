// Security labels, of which HL7's confidentiality codes have an order.
import type { CodeableConcept } from '#documents';
import { conceptText } from './words.js';

export const CONFIDENTIALITY = 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality';

/** From the least guarded to the most. */
const LEVELS = Object.entries({
  U: 'Unrestricted',
  L: 'Low',
  M: 'Moderate',
  N: 'Normal',
  R: 'Restricted',
  V: 'Very restricted',
});

function levelOf({ coding = [] }: CodeableConcept): number {
  const code = coding.find(({ system }) => system === CONFIDENTIALITY)?.code;
  return LEVELS.findIndex(([known]) => known === code);
}

export function labelsText(labels: readonly CodeableConcept[] = []): string {
  return labels.map((label) => LEVELS[levelOf(label)]?.[1] ?? conceptText(label)).join(', ');
}

/** Every label once, but for a confidentiality that another exceeds. */
export function strictest(labels: readonly CodeableConcept[]): CodeableConcept[] | undefined {
  const top = labels.toSorted((a, b) => levelOf(b) - levelOf(a))[0];
  const kept = labels.filter((label) => label === top || levelOf(label) < 0);
  return top && [...new Map(kept.map((label) => [JSON.stringify(label), label])).values()];
}
