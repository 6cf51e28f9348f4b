// Readers of the values that several commands take. None takes an empty one, which a script's unset
// variable would give, and which would then filter nothing.
import { InvalidArgumentError, Option } from 'commander';
import { DOCUMENT_TYPES, readDocumentType, readParty } from '#client';
import type { CodeableConcept } from '#documents';
import { localId, RESOURCE_ID, typeInUrl } from '#documents/references';

type Reader<Value> = (text: string) => Value;

export function readText(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It must not be empty.');
  return text.trim();
}

export function readPatient(text: string): string {
  const { reference, identifier } = readParty(text.trim()) ?? {};
  if (identifier ?? typeInUrl(reference ?? '') === 'Patient') return text.trim();
  throw new InvalidArgumentError(
    `Give a reference such as Patient/7, or an identifier in quotes: 'system|value'.`,
  );
}

export function readRecipient(text: string): string {
  if (readParty(text.trim())) return text.trim();
  throw new InvalidArgumentError(
    `Give a reference such as Practitioner/42, or an identifier in quotes: 'system|value'.`,
  );
}

export function readType(text: string): CodeableConcept {
  const type = readDocumentType(text.trim());
  if (type) return type;
  const names = Object.values(DOCUMENT_TYPES).join(', ');
  throw new InvalidArgumentError(`Give a LOINC code, 'system|code', or one of: ${names}.`);
}

/** An id of dots would be a step in a URL's path. */
export function readId(text: string): string {
  if (RESOURCE_ID.test(text) && !/^\.+$/.test(text)) return text;
  throw new InvalidArgumentError('It must be an id, as the lists show them.');
}

export function readSetId(text: string): string {
  return readId(localId('DocumentManifest', text) ?? localId('List', text) ?? text);
}

export function readCount(least: number): Reader<number> {
  return (text) => {
    if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number, from ${least} up.`);
  };
}

/** Several of `allowed`, with commas between or by repeating the flag. */
export function someOf(allowed: readonly string[]): (text: string, earlier?: string[]) => string[] {
  return (text, earlier = []) => {
    const chosen = text.split(',').map((word) => word.trim());
    if (chosen.every((word) => allowed.includes(word))) return [...earlier, ...chosen];
    throw new InvalidArgumentError(`Allowed are ${allowed.join(', ')}.`);
  };
}

export function repeatable<Value>(
  read: Reader<Value>,
): (text: string, earlier?: Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, read(text)];
}

/** Of a flag that is given twice the last would win unseen, and it may name another patient. */
export function once<Value>(read: Reader<Value>): (text: string, earlier?: Value) => Value {
  return (text, earlier) => {
    if (earlier !== undefined) throw new InvalidArgumentError('Give this option only once.');
    return read(text);
  };
}

export function limitOption(): Option {
  return new Option('--limit <count>', 'Stop after this many.').argParser(readCount(1));
}
