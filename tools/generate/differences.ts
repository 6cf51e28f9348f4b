// Cuts a release's tables down to the resources that are mapped, and to where they differ from R4.
import type { ElementRow, Tables } from '../../libs/fhir/src/definitions/schema.js';

/** `roots`, and every type that they use. */
function usedBy(roots: readonly string[], { types }: Tables): string[] {
  const used = new Set(['Element', ...roots]);
  for (const type of used)
    for (const row of types[type] ?? []) for (const inner of row.types) used.add(inner);
  return [...used].filter((type) => type in types);
}

/** The resources whose elements have the names that they have in R4, throughout. */
export function alikeIn(own: Tables, r4: Tables): string[] {
  const namesIn = (resource: string, { types }: Tables): string =>
    Object.entries(types)
      .filter(([type]) => type.split('.')[0] === resource)
      .flatMap(([type, rows]) => rows.map(({ name }) => `${type}.${name}`))
      .join();
  return own.resources.filter((type) => namesIn(type, own) === namesIn(type, r4));
}

/** `written` are further resources that the server sends, and never takes. */
export function differences(
  own: Tables,
  r4: Tables,
  mapped: readonly string[],
  written: readonly string[] = [],
): Tables {
  // An XML Schema does not say what a reference may point to.
  const hasTargets = Object.values(own.types).some((rows) => rows.some((row) => row.targets));
  const meaningOf = (type: string, { types, valueSets }: Tables): string =>
    JSON.stringify(
      types[type]?.map(({ name, types, required, repeats, attribute, valueSet = '', targets }) => [
        [name, required, repeats, attribute],
        [types, valueSets[valueSet], hasTargets ? targets : []].map((list) => list?.toSorted()),
      ]),
    );

  const resources = mapped.filter((type) => own.resources.includes(type));
  const valueSets: Tables['valueSets'] = {};
  const slim = (row: ElementRow): ElementRow => {
    const codes = own.valueSets[row.valueSet ?? ''];
    // A name of its own keeps the value set from hiding R4's, for the types that are not restated.
    const valueSet = codes && `${row.valueSet ?? ''} in ${own.name}`;
    if (codes && valueSet) valueSets[valueSet] = codes;
    return { ...row, summary: undefined, valueSet };
  };
  const types = usedBy([...resources, ...written], own)
    .filter((type) => meaningOf(type, own) !== meaningOf(type, r4))
    .map((type) => [type, own.types[type]?.map(slim) ?? []] as const);
  return { ...own, resources, valueSets, types: Object.fromEntries(types) };
}
