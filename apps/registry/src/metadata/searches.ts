import { isPartyType, RECORD_TYPES, type RecordType, type Release } from '#documents';
import { compact, parametersOf, recordTargets, type NamedParameter } from '#fhir';

/** How a type can be searched in a release, as its capability statement says it. */
export function searchesOf(type: RecordType, release: Release): object {
  const referencesOf = (source: RecordType): NamedParameter[] =>
    parametersOf(source, release).filter((parameter) => parameter.type === 'reference');
  const incoming = RECORD_TYPES.flatMap((source) =>
    referencesOf(source)
      .filter((parameter) => recordTargets(parameter).includes(type))
      .map(({ name }) => `${source}:${name}`),
  );
  return {
    searchInclude: referencesOf(type).map(({ name }) => `${type}:${name}`),
    searchRevInclude: incoming,
    searchParam: [
      { name: '_id', type: 'token' },
      ...parametersOf(type, release).map(({ name, definition, type }) =>
        compact({ name, definition, type }),
      ),
      ...chainsOf(type),
    ],
  };
}

/** Any chain works. MHD's own statements list these as parameters, so its clients look for them. */
function chainsOf(type: RecordType): object[] {
  if (isPartyType(type)) return [];
  const author = type === 'List' ? 'source' : 'author';
  return [
    { name: 'patient.identifier', type: 'token' },
    ...['given', 'family'].map((part) => ({ name: `${author}.${part}`, type: 'string' })),
  ];
}
