import { h, type JSX } from 'preact';
import { Facts } from '../ui/page.js';
import { timeText } from '../ui/time.js';
import { at, dateAt, patientsIn, textAt, type CdaPatient } from './cda.js';
import { narrativeIn } from './narrative.js';
import type { XmlElement } from './xml.js';

export function CdaView({ cda }: { cda: XmlElement }): JSX.Element {
  const written = dateAt(cda, 'effectiveTime');
  return (
    <div class="cda">
      <h3>{textAt(cda, 'title') ?? 'Clinical document'}</h3>
      <Facts
        of={{
          Patient: patientsIn(cda).map((patient) => <p>{patientText(patient)}</p>),
          Author: textAt(cda, 'author/assignedAuthor/assignedPerson/name'),
          Custodian: textAt(
            cda,
            'custodian/assignedCustodian/representedCustodianOrganization/name',
          ),
          Written: written && timeText(written),
        }}
      />
      {at(cda, 'component/structuredBody/component/section').map((section) => (
        <Section section={section} level={4} />
      ))}
    </div>
  );
}

export function patientText({ name, birthDate, identifiers }: CdaPatient): string {
  const parts = [name, birthDate && `born ${timeText(birthDate)}`];
  return (
    [...parts, ...identifiers.map(({ value }) => value)].filter(Boolean).join(', ') ||
    'someone unnamed'
  );
}

function Section({ section, level }: { section: XmlElement; level: number }): JSX.Element {
  const title = textAt(section, 'title');
  return (
    <div class="section">
      {title && h(`h${Math.min(level, 6)}`, null, title)}
      {at(section, 'text').map((text) => narrativeIn(text))}
      {!textAt(section, 'text') && at(section, 'entry').length > 0 && (
        <p class="omitted">[Coded entries with no narrative, not shown]</p>
      )}
      {at(section, 'component/section').map((part) => (
        <Section section={part} level={title ? level + 1 : level} />
      ))}
    </div>
  );
}
