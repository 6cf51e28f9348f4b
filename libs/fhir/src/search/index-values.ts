// What the index holds of one value of each kind.
import {
  isObject,
  referenceName,
  type CodeableConcept,
  type Coding,
  type Identifier,
  type Reference,
  type Span,
} from '#documents';
import { spanOf } from '../time.js';
import { foldText, valuesIn, type Parameter } from './parameter.js';
import { pairTerm, tokenTerm, typedTerm } from './terms.js';

/** A record may be nearly as large as a row can be, so its index must not repeat all of its text. */
const MAX_TEXT = 16 * 1024;

/** The terms that combine two things multiply, so each gives no more than this. */
const MAX_PART_TERMS = 30;

/** The edge of JavaScript's dates, where a period without an end ends. */
const FOREVER = 8.64e15;

export function codingsOf(value: unknown, { system, fold }: Partial<Parameter> = {}): Coding[] {
  if (!isObject(value)) return [{ system, code: fold?.(String(value)) ?? String(value) }];
  const concept = value as CodeableConcept & Coding & Identifier;
  return concept.coding ?? [{ system: concept.system, code: concept.code ?? concept.value }];
}

/** One term for each way in which a search can ask for the value. */
export function tokenTerms(value: unknown, parameter?: Parameter): string[] {
  return termsOf(codingsOf(value, parameter));
}

export function termsOf(codings: readonly Coding[]): string[] {
  const terms: string[] = [];
  for (const { system = '', code } of codings) {
    if (code === undefined) continue;
    terms.push(tokenTerm({ system, code }), tokenTerm({ system: undefined, code }));
    if (system) terms.push(tokenTerm({ system, code: undefined }));
  }
  return terms;
}

/** An identifier under each of its types, for `:of-type`. */
export function typedTerms({ type, value }: Identifier): string[] {
  if (!type?.coding) return [];
  return type.coding
    .slice(0, MAX_PART_TERMS)
    .map(({ system, code }) => typedTerm(system, code, value));
}

export function pairTerms({ parts }: Parameter, holder: object): string[] {
  const [firsts = [], seconds = []] = (parts ?? []).map((part) =>
    part
      .values(holder)
      .flatMap((value) =>
        part.type === 'reference'
          ? referenceName((value as Reference).reference ?? '')
          : tokenTerms(value, part),
      )
      .slice(0, MAX_PART_TERMS),
  );
  return firsts.flatMap((first) => seconds.map((second) => pairTerm(first, second)));
}

const LABELS = valuesIn('text display coding.display type.text');

export function labelsOf(value: unknown): string[] {
  return isObject(value) ? (LABELS(value) as string[]) : [];
}

export function searchable(texts: string[], fold = foldText): string[] {
  return texts.map((text) => cut(fold(text.slice(0, MAX_TEXT)), MAX_TEXT));
}

/** Half of a surrogate pair would be a different string in each database. */
export function cut(text: string, length: number): string {
  const kept = text.slice(0, length);
  return kept.charCodeAt(kept.length - 1) >= 0xd800 ? kept.replace(/\p{Surrogate}$/u, '') : kept;
}

export function spanIn(value: unknown): Span | undefined {
  if (typeof value === 'string') return spanOf(value);
  const { start = '', end = '' } = value as { start?: string; end?: string };
  if (start === '' && end === '') return undefined;
  return { start: spanOf(start)?.start ?? -FOREVER, end: spanOf(end)?.end ?? FOREVER };
}
