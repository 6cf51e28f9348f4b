// The parameters that say how to present the matches, as opposed to which records match.
import {
  isRecordType,
  quote,
  RECORD_TYPES,
  type RecordType,
  type Release,
  type Sort,
} from '#documents';
import { parseElements, SUMMARIES, type Subset } from '../subset.js';
import { parameterOf, parametersOf, recordTargets, type NamedParameter } from './parameters.js';
import { BadValue } from './values.js';

/** One `_include` or `_revinclude`: the references that records of `source` make by `parameter`. */
export interface Include {
  source: RecordType;
  parameter: NamedParameter;
  targets: RecordType[];
  isReverse: boolean;
  /** Whether it applies to what has been included, too. */
  iterates: boolean;
}

export interface Controls extends Subset {
  sort: Sort[];
  includes: Include[];
  count?: number;
  total: boolean;
  cursor?: string;
}

type Control = (value: string, type: RecordType, soFar: Controls) => Partial<Controls>;

const including =
  (isReverse: boolean, iterates: boolean): Control =>
  (value, type, { includes, release }) => ({
    includes: [
      ...includes,
      ...value
        .split(',')
        .flatMap((text) => parseInclude(text, type, { isReverse, iterates }, release)),
    ],
  });

const sorting =
  (sign: string): Control =>
  (value, type, { sort, release }) => ({
    sort: [...sort, ...value.split(',').map((key) => parseSortKey(sign + key, type, release))],
  });

export const SUBSETS = {
  _summary: (value) => ({ summary: oneOf(value, SUMMARIES) }),
  _elements: (value, type, { elements = [], release }) => ({
    elements: [...elements, ...parseElements(value, type, release)],
  }),
} satisfies Record<string, (value: string, type: string, soFar: Subset) => Subset>;

export const CONTROLS: Readonly<Record<string, Control>> = {
  _count: (value) => ({ count: parseCount(value) }),
  _sort: sorting(''),
  _total: (value) => ({ total: oneOf(value, ['none', 'estimate', 'accurate']) !== 'none' }),
  ...SUBSETS,
  _include: including(false, false),
  '_include:iterate': including(false, true),
  _revinclude: including(true, false),
  '_revinclude:iterate': including(true, true),
  _contained: (value) => (oneOf(value, ['false']), {}),
  _cursor: (cursor) => ({ cursor }),
  // The HTTP layer sees to these.
  _format: () => ({}),
  _pretty: () => ({}),
};

const RECURSIVE = {
  '_include:recurse': including(false, true),
  '_revinclude:recurse': including(true, true),
};

const OLDER_CONTROLS: Partial<Record<Release, typeof CONTROLS>> = {
  stu3: RECURSIVE,
  dstu2: { ...RECURSIVE, '_sort:asc': sorting(''), '_sort:desc': sorting('-') },
};

export function controlNamed(name: string, release: Release = 'r4'): Control | undefined {
  const tables = [CONTROLS, OLDER_CONTROLS[release] ?? {}];
  return tables.find((table) => Object.hasOwn(table, name))?.[name];
}

export function parseCount(value: string): number {
  if (!/^\d+$/.test(value)) throw new BadValue('it must be a whole number');
  return Number(value);
}

function parseSortKey(key: string, type: RecordType, release?: Release): Sort {
  const name = key.replace(/^-/, '');
  const sortable = parametersOf(type, release).filter(
    (parameter) => parameter.type !== 'composite',
  );
  oneOf(name, ['_id', ...sortable.map((parameter) => parameter.name)]);
  return { field: parameterOf(type, name, release)?.field ?? 'id', descending: key !== name };
}

/** `Type:parameter`, `Type:parameter:Target`, `Type:*` or `*`. */
function parseInclude(
  text: string,
  searched: RecordType,
  how: Pick<Include, 'isReverse' | 'iterates'>,
  release?: Release,
): Include[] {
  const [named = '', name = '*', target, ...more] = text.split(':');
  const sources = text === '*' ? RECORD_TYPES : [named].filter(isRecordType);
  const includes = sources.flatMap((source) =>
    parametersOf(source, release)
      .filter((parameter) => parameter.type === 'reference' && [parameter.name, '*'].includes(name))
      .map((parameter) => {
        const targets = recordTargets(parameter).filter((type) => type === (target ?? type));
        return { source, parameter, targets, ...how };
      })
      .filter(
        ({ parameter, targets }) =>
          !target || targets.length > 0 || parameter.targets?.includes(target),
      )
      .filter(
        ({ targets }) =>
          how.iterates || (how.isReverse ? targets.includes(searched) : source === searched),
      ),
  );
  if (includes.length > 0 && more.length === 0 && text !== named.replace('*', '')) return includes;
  throw new BadValue(
    `${quote(text)} is not a reference ${how.isReverse ? 'to' : 'from'} a ${searched}, written as Type:parameter (the CapabilityStatement lists them)`,
  );
}

function oneOf<Value extends string>(value: string, allowed: readonly Value[]): Value {
  if (allowed.includes(value as Value)) return value as Value;
  throw new BadValue(`${quote(value)} is not one of ${allowed.join(', ')}`);
}
