// Whose a CDA or FHIR document is, by the ids in its header. The registry and the clients judge alike.

/** What is known of the registered Patients, each of which is given by its reference. */
export interface PatientIndex {
  /** Those that a reference or `system|value` leads to, once merges are followed. */
  survivorsOf(name: string): Promise<string[]>;
  identifierNamesOf(patient: string): Promise<string[]>;
}

export interface HeaderPatient {
  /** Every Patient that any of the names leads to. If there is none, the patient is not registered. */
  candidates: string[];
  /** The one Patient that has every registered name. With candidates and without this, it is unclear. */
  patient?: string;
  /** The names that lead to that Patient. */
  shared: string[];
}

export async function headerPatient(
  names: readonly string[],
  index: PatientIndex,
): Promise<HeaderPatient> {
  const holders = await Promise.all(names.map((name) => index.survivorsOf(name)));
  const candidates = [...new Set(holders.flat())];
  const [patient, other] = candidates.filter((candidate) =>
    holders.every((list) => list.length === 0 || list.includes(candidate)),
  );
  if (!patient) return { candidates, shared: [] };
  const shared = names.filter((_, i) => holders[i]?.includes(patient));
  const isClear =
    !other && !isKnownOtherwise(names, shared, await index.identifierNamesOf(patient));
  return { candidates, shared, patient: isClear ? patient : undefined };
}

/**
 * Twins share an insurance number, so someone whom the same authority knows by another id than a header
 * gives is somebody else. `shared` are those of the header's `names` that do lead to them.
 */
export function isKnownOtherwise(
  names: readonly string[],
  shared: readonly string[],
  own: readonly string[],
): boolean {
  const systemsOf = (list: readonly string[]): string[] =>
    list.map((name) => name.replace(/\|.*/s, ''));
  const [agreed, known] = [systemsOf(shared), systemsOf(own)];
  return systemsOf(names).some((system) => known.includes(system) && !agreed.includes(system));
}
