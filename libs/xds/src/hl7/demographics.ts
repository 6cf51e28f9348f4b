// The fields of a PID segment that have a place in a Patient, beside its identifiers.
import type { ContactPoint } from '#documents';
import { compact, orNothing } from '#fhir';
import { fieldOf, onOneLine, type Field } from './encoding.js';
import { nameParts, present, readName, readXtn, writeXtn, type HumanName } from './parties.js';
import { readDtm, writeDtm } from './time.js';

interface Address {
  line?: (string | null)[];
  city?: string;
  state?: string;
  postalCode?: string;
  country?: string;
}

export interface Demographics {
  name?: HumanName[];
  telecom?: ContactPoint[];
  gender?: string;
  birthDate?: string;
  address?: Address[];
}

/** HL7's table 0001. */
const GENDERS = new Map([
  ['M', 'male'],
  ['F', 'female'],
  ['O', 'other'],
  ['U', 'unknown'],
  ['A', 'other'],
]);

/** `pid` gives the values of a field by its number. What cannot be read is left out. */
export function readDemographics(pid: (field: number) => Field[]): Demographics {
  return compact({
    name: present(pid(5).map((field) => readName(field))),
    telecom: present(pid(13).map(readXtn)),
    gender: GENDERS.get(pid(8)[0]?.at(1) ?? ''),
    birthDate: readDtm(pid(7)[0]?.at(1)?.slice(0, 8) ?? ''),
    address: present(pid(11).map(readAddress)),
  });
}

/** Each value, with the number of its field. */
export function writeDemographics(patient: Demographics): [field: number, value: string][] {
  const { name = [], birthDate, gender, address = [], telecom = [] } = patient;
  const fields: [number, (string | undefined)[]][] = [
    [5, name.map((item) => fieldOf(nameParts(item)))],
    [7, [writeDtm(birthDate)]],
    [8, [[...GENDERS].find(([, code]) => code === gender)?.[0]]],
    [11, address.map(writeAddress)],
    [13, telecom.map(writeXtn)],
  ];
  return fields.flatMap(([field, values]) =>
    values.flatMap((value): [number, string][] => (value ? [[field, value]] : [])),
  );
}

function readAddress(field: Field): Address | undefined {
  const [first, second, city, state, postalCode, country] = [1, 2, 3, 4, 5, 6].map((component) =>
    field.at(component),
  );
  return orNothing({ line: present([first, second]), city, state, postalCode, country });
}

function writeAddress({ line = [], city, state, postalCode, country }: Address): string {
  const [first, ...others] = line.filter((text) => text !== null).map(onOneLine);
  return fieldOf({ 1: first, 2: others.join(', '), 3: city, 4: state, 5: postalCode, 6: country });
}
