import type { JSX } from 'preact';
import { conceptText, labelsText, setTitle } from '#client';
import type { CodeableConcept, DocumentManifest, Reference } from '#documents';
import { identifierText, personAt } from '../parties/person.js';
import { href } from '../routes.js';
import { Relations } from '../timeline/relations.js';
import { Badge } from '../ui/badge.js';
import { Facts, Panel } from '../ui/page.js';
import { timeText } from '../ui/time.js';
import type { DocumentRecord } from './record.js';

export function Metadata({ record: { document, shelf } }: { record: DocumentRecord }): JSX.Element {
  const { context = {}, masterIdentifier } = document;
  const [{ attachment, format } = {}] = document.content;
  const concepts = (...all: (CodeableConcept | undefined)[]): string =>
    all.flatMap((concept) => conceptText(concept) ?? []).join(', ');
  const parties = (...all: (Reference | undefined)[]): string =>
    all
      .flatMap((party) => (party ? personAt(party, document, shelf.records).label : []))
      .join(', ');
  const times = (...all: (string | undefined)[]): string =>
    all.flatMap((time) => (time ? timeText(time) : [])).join(' to ');
  const sets = shelf.records.filter(
    (record): record is DocumentManifest => record.resourceType === 'DocumentManifest',
  );
  const relations = shelf.relationsOf(document);

  return (
    <Panel title="Metadata">
      <Facts
        of={{
          Status: <Badge state={document.status} />,
          Stage: document.docStatus,
          Type: concepts(document.type),
          Category: concepts(...(document.category ?? [])),
          Description: document.description,
          Written: times(attachment?.creation),
          Indexed: times(document.date),
          Author: parties(...(document.author ?? [])),
          'Signed by': parties(document.authenticator),
          Custodian: parties(document.custodian),
          'Time of care': times(context.period?.start, context.period?.end),
          Events: concepts(...(context.event ?? [])),
          Facility: concepts(context.facilityType),
          Specialty: concepts(context.practiceSetting),
          Confidentiality: labelsText(document.securityLabel),
          Related: relations.length > 0 && <Relations of={relations} />,
          'Sent in': sets.map((set) => (
            <p>
              <a href={href('set', { id: set.id })}>{setTitle(set)}</a>
              {shelf.isStranger(set, document) && ', about another patient'}
            </p>
          )),
          Language: attachment?.language,
          Format: format?.display ?? format?.code,
          'Media type': attachment?.contentType,
          'SHA-1': attachment?.hash && <code>{attachment.hash}</code>,
          'Unique id': masterIdentifier && <code>{identifierText(masterIdentifier)}</code>,
          Id: <code>{document.id}</code>,
        }}
      />
    </Panel>
  );
}
