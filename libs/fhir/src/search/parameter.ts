// What a search parameter is, and the words in which the tables state one.
import { isObject } from '#documents';

/** Paths into a resource, with spaces between them, or a function for what a path cannot say. */
type Source = string | ((resource: never) => unknown[]);

export interface Parameter {
  type: 'token' | 'string' | 'date' | 'reference' | 'uri' | 'composite';
  values(resource: object): unknown[];
  /** Its field in the index, where its name is taken. */
  field?: string;
  /** The parameter whose index values it shares. */
  sameAs?: string;
  /** Whether the stores index it. Give this to what narrows a search to a few records. */
  key?: boolean;
  /** The SearchParameter that defines it, if that is not R4's own. */
  definition?: string;
  /** Of a token: the system of an element that is a bare code. */
  system?: string;
  /** Of a token or string: makes values that mean the same look the same. */
  fold?: (text: string) => string;
  /** Of a date: whether it is a period, which `ge` and `le` find if it overlaps. */
  isPeriod?: boolean;
  /** Of a reference: the types that it may point to. Absent for any. */
  targets?: readonly string[];
  /** Of a composite: its two parts, whose paths start from each of its values. */
  parts?: [Parameter, Parameter];
}

export type Parameters = Readonly<Record<string, Parameter>>;

type Options = Omit<Parameter, 'type' | 'values'>;

/** The values at a path such as `content.attachment.url`, through any lists on the way. */
export function valuesAt(holder: object, path: string): unknown[] {
  return collect(holder, path.split('.'), 0, []);
}

/** Likewise for several paths, with spaces between them, that are read often. */
export function valuesIn(source: string): (holder: object) => unknown[] {
  const paths = source.split(' ').map((path) => path.split('.'));
  return (holder) => {
    const found: unknown[] = [];
    for (const steps of paths) collect(holder, steps, 0, found);
    return found;
  };
}

function collect(node: unknown, steps: string[], depth: number, found: unknown[]): unknown[] {
  const step = steps[depth];
  if (Array.isArray(node)) for (const item of node) collect(item, steps, depth, found);
  // A null holds the place of a primitive that has only extensions.
  else if (node === undefined || node === null) return found;
  else if (step === undefined) found.push(node);
  else if (isObject(node)) collect(node[step], steps, depth + 1, found);
  return found;
}

function kind(
  type: Parameter['type'],
  defaults?: Options,
): (source: Source, options?: Options) => Parameter {
  return (source, options) => {
    const values =
      typeof source === 'string'
        ? valuesIn(source)
        : (resource: object): unknown[] =>
            source(resource as never).filter((value) => value !== undefined);
    return { type, values, ...defaults, ...options };
  };
}

/** Without case or accents, as R4 compares strings. */
export function foldText(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  return text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().replaceAll('ς', 'σ');
}

export const token = kind('token');
export const string = kind('string', { fold: foldText });
export const date = kind('date');
export const uri = kind('uri');
export const reference = kind('reference', { key: true });
export const composite = kind('composite');

/** A token on an element that is a bare code of one of FHIR's own systems. */
export function code(path: string, system: string): Parameter {
  return token(path, { system: `http://hl7.org/fhir/${system}` });
}

export const COMMON: Parameters = {
  _lastUpdated: date('meta.lastUpdated'),
  _profile: uri('meta.profile'),
  _security: token('meta.security'),
  _source: uri('meta.source'),
  _tag: token('meta.tag'),
};
