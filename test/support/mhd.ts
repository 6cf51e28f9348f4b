// Submissions as MHD's senders make them.
import { randomUUID } from 'node:crypto';
import { binary, document, entry, manifest, transaction } from './fixtures.js';

export const MHD = 'https://profiles.ihe.net/ITI/MHD';
export const mhd4 = (name) => `${MHD}/StructureDefinition/IHE.MHD.${name}`;
export const mhd3 = (level) =>
  `http://ihe.net/fhir/StructureDefinition/IHE_MHD_Provide_${level}_DocumentBundle`;

export const oid = () => `urn:oid:2.25.${BigInt(`0x${randomUUID().replaceAll('-', '')}`)}`;
export const usual = () => ({ use: 'usual', system: 'urn:ietf:rfc:3986', value: oid() });
export const concept = (code, system = 'http://loinc.org') => ({ coding: [{ system, code }] });
export const ihe = (name, value) => ({ url: `${MHD}/StructureDefinition/ihe-${name}`, ...value });
export const sourceId = (value = 'urn:oid:2.999.1') =>
  ihe('sourceId', { valueIdentifier: { value } });
export const designation = (code) =>
  ihe('designationType', { valueCodeableConcept: concept(code) });
export const intendedFor = (reference) =>
  ihe('intendedRecipient', { valueReference: { reference } });
export const items = (members) =>
  members.map((member) => ({ item: { reference: member.fullUrl ?? member } }));

function list(code, subject, members, fields) {
  return {
    resourceType: 'List',
    identifier: [usual()],
    status: 'current',
    mode: 'working',
    code: concept(code, `${MHD}/CodeSystem/MHDlistTypes`),
    subject: { reference: subject.reference },
    ...(members.length > 0 && { entry: items(members) }),
    ...fields,
  };
}

export function submissionSet(subject, members, fields = {}) {
  const extension = [sourceId(), designation('11488-4')];
  return list('submissionset', subject, members, {
    extension,
    date: '2024-03-01T10:00:00Z',
    ...fields,
  });
}

export function folder(subject, members = [], fields = {}) {
  return list('folder', subject, members, {
    extension: [designation('18842-5')],
    title: 'Cardiology',
    ...fields,
  });
}

/** A Provide Document Bundle with comprehensive metadata: the set, a document, and its Binary. */
export function provide(subject, profile) {
  const bytes = entry(binary());
  const member = entry(
    document(subject, {
      contained: [
        {
          resourceType: 'Patient',
          id: 'p',
          identifier: [{ system: 'urn:oid:2.999.3', value: '7' }],
        },
        { resourceType: 'Practitioner', id: 'a', name: [{ family: 'Okafor' }] },
      ],
      masterIdentifier: usual(),
      type: concept('18842-5'),
      category: [concept('11488-4')],
      author: [{ reference: '#a' }],
      securityLabel: [concept('N', 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality')],
      content: [
        {
          attachment: {
            contentType: 'text/plain',
            language: 'en',
            url: bytes.fullUrl,
            creation: '2020-05-01',
          },
          format: { system: 'urn:oid:2.999.4', code: 'text' },
        },
      ],
      context: {
        facilityType: concept('22232009', 'http://snomed.info/sct'),
        practiceSetting: concept('394579002', 'http://snomed.info/sct'),
        sourcePatientInfo: { reference: '#p' },
      },
    }),
  );
  const set = profile?.includes('IHE_MHD')
    ? manifest(subject, [member], {
        type: concept('11488-4'),
        created: '2024-03-01',
        source: 'urn:oid:2.999.1',
      })
    : submissionSet(subject, [member]);
  return { ...transaction([entry(set), member, bytes]), meta: profile && { profile: [profile] } };
}

export function cda({ id = randomUUID(), patientIds, more = '' }) {
  return `<?xml version="1.0" encoding="ISO-8859-1"?>
<ClinicalDocument xmlns="urn:hl7-org:v3">
  <templateId root="2.16.840.1.113883.10.20.22.1.1" extension="2015-08-01"/>
  <id root="2.999.5" extension="${id}"/>
  <code code="18842-5" codeSystem="2.16.840.1.113883.6.1" displayName="Discharge summary"/>
  <title>Résumé de
    sortie</title>
  <effectiveTime value="202403011030+0100"/>
  <confidentialityCode code="R" codeSystem="2.16.840.1.113883.5.25"/>
  <languageCode code="fr-FR"/>
  <recordTarget><patientRole>
    <id nullFlavor="UNK" root="2.999.9"/>
    ${patientIds.map((value) => `<id root="2.999.6" extension="${value}"/>`).join('')}
    <patient><name><given>Zoë</given><family>Martin</family></name>
      <administrativeGenderCode code="F"/><birthTime value="19800229"/></patient>
  </patientRole></recordTarget>
  <author><assignedAuthor><id root="2.999.7" extension="42"/>
    <assignedPerson><name><given>Amélie</given><family>Lefèvre</family></name></assignedPerson>
    <representedOrganization><name>Hôpital Nord</name></representedOrganization>
  </assignedAuthor></author>
  <documentationOf><serviceEvent><effectiveTime><low value="20240220"/><high value="20240301090000"/></effectiveTime></serviceEvent></documentationOf>
  ${more}
  <component><structuredBody/></component>
</ClinicalDocument>`;
}

/** A FHIR document about the patient with this identifier. */
export function fhirDocument(identifier) {
  const at = (resource) => ({
    fullUrl: `https://ehr.example/fhir/${resource.resourceType}/1`,
    resource: { ...resource, id: '1' },
  });
  return {
    resourceType: 'Bundle',
    identifier: { system: 'urn:ietf:rfc:3986', value: oid() },
    type: 'document',
    timestamp: '2024-03-01T10:00:00Z',
    entry: [
      at({
        resourceType: 'Composition',
        status: 'final',
        type: concept('60591-5'),
        subject: { reference: 'Patient/1' },
        date: '2024-02-29',
        author: [{ reference: 'PractitionerRole/1' }],
        title: 'Patient summary',
        confidentiality: 'N',
      }),
      at({ resourceType: 'Patient', identifier: [identifier] }),
      at({ resourceType: 'PractitionerRole', practitioner: { reference: 'Practitioner/1' } }),
      at({ resourceType: 'Practitioner', name: [{ family: 'Haddad' }] }),
    ],
  };
}
