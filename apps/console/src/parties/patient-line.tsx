import type { JSX } from 'preact';
import { href } from '../routes.js';
import { particularsOf, type Person } from './person.js';

/** Whose record is on show. It is on every page that shows one, to keep patients apart. */
export function PatientLine({ patient }: { patient: Person }): JSX.Element {
  return (
    <span>
      <a href={href('patient', { is: patient.key })}>{patient.label}</a>
      {particularsOf(patient).map((part) => ` · ${part}`)}
    </span>
  );
}
