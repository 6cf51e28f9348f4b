import { RECORD_TYPES, RELEASES, type RecordType, type Release } from '#documents';
import { DOCUMENT, LIST, MANIFEST } from './document-parameters.js';
import { OLDER } from './older-parameters.js';
import type { Parameter, Parameters } from './parameter.js';
import { PARTIES } from './party-parameters.js';

export interface NamedParameter extends Parameter {
  name: string;
  /** Where its values are in the index. */
  field: string;
}

const TABLES: Readonly<Record<RecordType, Parameters>> = {
  DocumentReference: DOCUMENT,
  DocumentManifest: MANIFEST,
  List: LIST,
  ...PARTIES,
};

const NAMED = new Map(
  RELEASES.map((release) => [
    release,
    new Map(RECORD_TYPES.map((type) => [type, inRelease(type, release)])),
  ]),
);

const INDEXED = new Map(
  RECORD_TYPES.map((type) => {
    const added = RELEASES.flatMap((release) =>
      Object.entries(OLDER[release]?.[type]?.added ?? {}),
    );
    return [type, named({ ...TABLES[type], ...Object.fromEntries(added) })];
  }),
);

function inRelease(type: RecordType, release: Release): NamedParameter[] {
  const { renamed = {}, added = {} } = OLDER[release]?.[type] ?? {};
  return named(TABLES[type])
    .map((parameter) => ({ ...parameter, name: renamed[parameter.name] ?? parameter.name }))
    .filter(({ name }) => !(name in added))
    .concat(named(added));
}

export function named(table: Parameters): NamedParameter[] {
  return Object.entries(table).map(([name, parameter]) => {
    return { ...parameter, name, field: parameter.field ?? parameter.sameAs ?? name };
  });
}

/** Every parameter of a type but `_id`, which needs no index values. */
export function parametersOf(type: RecordType, release: Release = 'r4'): readonly NamedParameter[] {
  return NAMED.get(release)?.get(type) ?? [];
}

export function parameterOf(
  type: RecordType,
  name: string,
  release?: Release,
): NamedParameter | undefined {
  return parametersOf(type, release).find((parameter) => parameter.name === name);
}

/** The parameters of every release, each once. */
export function indexedFor(type: RecordType): readonly NamedParameter[] {
  return INDEXED.get(type) ?? [];
}

/** The types of record, on this server, that a reference parameter may point to. */
export function recordTargets({ targets }: Parameter): RecordType[] {
  return RECORD_TYPES.filter((type) => targets?.includes(type) ?? true);
}
