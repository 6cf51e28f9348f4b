import { RECORD_TYPES, type RecordType } from '#documents';
import { DOCUMENT, LIST, MANIFEST } from './document-parameters.js';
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

const NAMED = new Map(RECORD_TYPES.map((type) => [type, named(TABLES[type])]));

export function named(table: Parameters): NamedParameter[] {
  return Object.entries(table).map(([name, parameter]) => {
    return { ...parameter, name, field: parameter.field ?? parameter.sameAs ?? name };
  });
}

/** Every parameter of a type but `_id`, which needs no index values. */
export function parametersOf(type: RecordType): readonly NamedParameter[] {
  return NAMED.get(type) ?? [];
}

export function parameterOf(type: RecordType, name: string): NamedParameter | undefined {
  return parametersOf(type).find((parameter) => parameter.name === name);
}

/** The types of record, on this server, that a reference parameter may point to. */
export function recordTargets({ targets }: Parameter): RecordType[] {
  return RECORD_TYPES.filter((type) => targets?.includes(type) ?? true);
}
