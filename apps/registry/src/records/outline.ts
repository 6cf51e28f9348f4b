// Lets a search send stored records as they are. Parsing and writing them again would double its cost.
import { patientNamesOf, type Resource } from '#documents';
import { present, serialize } from '#fhir';
import type { Row } from '#storage';

/** The lengths of the pieces of a resource's JSON between which the base belongs, and its patient. */
type Outline = [pieces: number[], patient: string[]];

/** How a row begins, and a base that no resource holds, as JSON writes it. */
const OPENING = '{"resource":';
const [BASE, WRITTEN_BASE] = ['\0', '\\u0000/'];

/** Absent unless the row holds the very text that clients are sent, but for the base of its links. */
export function outlineOf({ resource }: { resource: Resource }, json: string): string | undefined {
  const pieces = serialize(present(resource, BASE), 'json').split(WRITTEN_BASE);
  if (!json.startsWith(OPENING + pieces.join(''))) return undefined;
  const outline: Outline = [pieces.map(({ length }) => length), patientNamesOf(resource)];
  return JSON.stringify(outline);
}

export interface Verbatim {
  json: string;
  patient: string[];
}

/** A row's resource as R4's JSON. `base` is the FHIR base and a slash, escaped for JSON. */
export function verbatim({ json, outline }: Row<unknown>, base: string): Verbatim | undefined {
  if (!outline) return undefined;
  const [pieces, patient] = JSON.parse(outline) as Outline;
  let [text, at] = ['', OPENING.length];
  for (const length of pieces) text += (text && base) + json.slice(at, (at += length));
  return { json: text, patient };
}
