// CX and CXi (ITI TF-3, 4.2.3.1.7), as FHIR's Identifier (ITI TF-2, Z.9.1).
import { isAbsolute, URI_SYSTEM, type Identifier } from '#documents';
import { compact } from '#fhir';
import { Field, fieldOf } from './encoding.js';
import { isOid, oidFor, oidIn } from './oids.js';

/** The system of the assigning authority (HD) in a component, if that gives an OID. */
export function systemAt(field: Field, component: number): string | undefined {
  const oid = field.at(component, 2) ?? '';
  return isOid(oid) ? `urn:oid:${oid}` : undefined;
}

export function authorityOf({ system }: Identifier = {}): (string | undefined)[] {
  return system ? [undefined, oidFor(system), 'ISO'] : [];
}

export function readCx(field: Field): Identifier | undefined {
  const value = field.at(1);
  return value === undefined ? undefined : compact({ system: systemAt(field, 4), value });
}

export function writeCx(identifier: Identifier): string {
  return fieldOf({ 1: identifier.value, 4: authorityOf(identifier) });
}

/** P3: a patient id is `id^^^&OID&ISO`, and nothing else. */
export function readPatientId(
  text: string,
): Required<Pick<Identifier, 'system' | 'value'>> | undefined {
  const { system, value } = readCx(new Field(text)) ?? {};
  return system && value && /^[^^&]+\^\^\^&[\d.]+&ISO$/.test(text) ? { system, value } : undefined;
}

/** Whether XDS can name a patient by this identifier, and be understood. */
export function isPatientId({ system, value }: Identifier): boolean {
  return oidIn(system) !== undefined && value !== undefined && value === value.trim();
}

/** A referenceId: a CX with a URN for its type. */
export function readCxi(field: Field): Identifier | undefined {
  const [identifier, code = ''] = [readCx(field), field.at(5)];
  if (!identifier || !isAbsolute(code)) return identifier;
  return { type: { coding: [{ system: URI_SYSTEM, code }] }, ...identifier };
}

/** Absent for an identifier that has no value, or no such type. */
export function writeCxi(identifier: Identifier, type = typeOf(identifier)): string | undefined {
  const { value } = identifier;
  return type && value && fieldOf({ 1: value, 4: authorityOf(identifier), 5: type });
}

export function typeOf({ type }: Identifier): string | undefined {
  return type?.coding?.find(({ system, code }) => system === URI_SYSTEM && code)?.code;
}
