// What looks like a mistake, and so must be confirmed before it is filed.
import type { ComponentChildren, JSX } from 'preact';
import { aboutPatient, documentTitle, literally } from '#client';
import type { DocumentReference } from '#documents';
import { identifierNames } from '#documents/references';
import { isKnownOtherwise } from '#documents/rules/header-patient';
import { exchange } from '../api.js';
import type { Person } from '../parties/person.js';
import { patientText } from '../preview/cda-view.js';
import type { CdaPatient } from '../preview/cda.js';
import { useLoad } from '../ui/load.js';
import { Notice } from '../ui/notice.js';
import type { Enclosure } from './enclosure.js';

export function Doubt({
  answer,
  children,
}: {
  answer: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <Notice tone="warn">
      <p>{children}</p>
      <label class="check">
        <input type="checkbox" required /> {answer}
      </label>
    </Notice>
  );
}

export function Doubts({
  enclosure,
  patient,
}: {
  enclosure: Enclosure;
  patient: Person;
}): JSX.Element {
  const { about, hash, isRevision } = enclosure;
  const others = about?.filter((named) => mayBeAnother(named, patient)) ?? [];
  const copy = useLoad(async (signal) => {
    const query = hash && {
      ...aboutPatient(patient.key),
      hash: literally(hash),
      status: 'current',
    };
    return query
      ? (await exchange.find<DocumentReference>('DocumentReference', { query, signal })).matches[0]
      : undefined;
  }, []).value;

  return (
    <>
      {about?.length === 0 && (
        <Doubt answer={`I have checked that it is about ${patient.label}`}>
          This file holds a CDA whose patient cannot be read. It may be damaged.
        </Doubt>
      )}
      {others.length > 0 && (
        <Doubt answer="I have checked that they are the same person">
          This file says that it is about <strong>{others.map(patientText).join('; ')}</strong>,
          which does not match the record of {patient.label}.
        </Doubt>
      )}
      {isRevision && (
        <Doubt answer="File it as a new document">
          This file says that it replaces another. To supersede that one, open it and choose
          Replace.
        </Doubt>
      )}
      {copy && (
        <Doubt answer="File it again">
          {patient.label} already has this very file, as <q>{documentTitle(copy)}</q>.
        </Doubt>
      )}
    </>
  );
}

function mayBeAnother(named: CdaPatient, patient: Person): boolean {
  const { identifier, birthDate = named.birthDate } = patient.record ?? {};
  const own = [patient.key, ...identifierNames(identifier)];
  const names = identifierNames(named.identifiers);
  const shared = names.filter((name) => own.includes(name));
  return (
    shared.length === 0 ||
    isKnownOtherwise(names, shared, own) ||
    birthDate !== (named.birthDate ?? birthDate)
  );
}
