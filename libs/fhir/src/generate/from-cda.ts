import { quote, URI_SYSTEM, type Coding, type Party, type Relationship } from '#documents';
import { compact } from '../mhd/carry.js';
import type { XmlElement } from '../xml/tree.js';
import {
  all,
  attribute,
  concept,
  identifier,
  identifiers,
  names,
  one,
  period,
  text,
  time,
} from './cda-values.js';
import { FORMAT_CODES, unusable, type Header } from './header.js';

const GENDERS: Readonly<Record<string, string>> = { F: 'female', M: 'male', UN: 'other' };

const RELATIONSHIPS: Readonly<Record<string, Relationship>> = {
  RPLC: 'replaces',
  APND: 'appends',
  XFRM: 'transforms',
};

const US_REALM_HEADER = '2.16.840.1.113883.10.20.22.1.1';
const LAB_REPORT = '1.3.6.1.4.1.19376.1.3.3';

/** The header of a ClinicalDocument. */
export function cdaHeader(document: XmlElement): Header {
  const [role, ...others] = all(document, 'recordTarget/patientRole');
  if (others.length > 0)
    throw unusable('it is about several patients, and a document is filed under one');
  const events = all(document, 'documentationOf/serviceEvent');
  const encounter = one(document, 'componentOf/encompassingEncounter');
  const facility = one(encounter, 'location/healthCareFacility');

  return {
    id: identifier(one(document, 'id')),
    type: concept(one(document, 'code')),
    title: text(one(document, 'title')),
    created: time(one(document, 'effectiveTime')),
    language: attribute(one(document, 'languageCode'), 'code'),
    labels: all(document, 'confidentialityCode').flatMap((code) => concept(code) ?? []),
    format: formatOf(document),
    patient: patientIn(role),
    authors: all(document, 'author/assignedAuthor').flatMap((author) => [
      actorIn(author),
      ...all(author, 'representedOrganization').flatMap((item) => organizationIn(item) ?? []),
    ]),
    authenticator: all(document, 'legalAuthenticator/assignedEntity').map(actorIn)[0],
    custodian: organizationIn(
      one(document, 'custodian/assignedCustodian/representedCustodianOrganization'),
    ),
    relations: all(document, 'relatedDocument').flatMap(relationIn),
    context: {
      encounter: identifiers(encounter).map((id) => ({ identifier: id })),
      event: events.flatMap((event) => concept(one(event, 'code')) ?? []),
      period: period(one(events[0], 'effectiveTime')) ?? period(one(encounter, 'effectiveTime')),
      facilityType: concept(one(facility, 'code')),
      practiceSetting: concept(
        one(facility, 'serviceProviderOrganization/standardIndustryClassCode'),
      ),
    },
  };
}

function patientIn(role: XmlElement | undefined): Party {
  const person = one(role, 'patient');
  const gender = attribute(one(person, 'administrativeGenderCode'), 'code') ?? '';
  return compact({
    resourceType: 'Patient',
    // A root alone is the id of an authority, which all of its patients would share.
    identifier: identifiers(role).filter(
      ({ system, value }) => system !== URI_SYSTEM || value?.startsWith('urn:uuid:'),
    ),
    name: names(person),
    gender: Object.hasOwn(GENDERS, gender) ? GENDERS[gender] : undefined,
    birthDate: time(one(person, 'birthTime'), { dateOnly: true }),
  } as const);
}

function actorIn(assigned: XmlElement): Party {
  const identifier = identifiers(assigned);
  const device = one(assigned, 'assignedAuthoringDevice');
  if (!device)
    return compact({
      resourceType: 'Practitioner',
      identifier,
      name: names(one(assigned, 'assignedPerson')),
    } as const);
  const name = text(one(device, 'softwareName')) ?? text(one(device, 'manufacturerModelName'));
  return compact({
    resourceType: 'Device',
    identifier,
    deviceName: name && [{ name, type: 'other' }],
  } as const);
}

function organizationIn(element: XmlElement | undefined): Party | undefined {
  const [identifier, name] = [identifiers(element), text(one(element, 'name'))];
  return name || identifier.length > 0
    ? compact({ resourceType: 'Organization', identifier, name } as const)
    : undefined;
}

function relationIn(related: XmlElement): Header['relations'] {
  const kind = attribute(related, 'typeCode') ?? '';
  const code = Object.hasOwn(RELATIONSHIPS, kind) ? RELATIONSHIPS[kind] : undefined;
  if (!code)
    throw unusable(`the typeCode ${quote(kind)} at line ${related.line} is not RPLC, APND or XFRM`);
  const [parent] = identifiers(one(related, 'parentDocument'));
  return parent ? [{ code, target: { identifier: parent } }] : [];
}

function formatOf(document: XmlElement): Coding | undefined {
  const versions = (root: string): string[] =>
    all(document, 'templateId')
      .filter((template) => attribute(template, 'root') === root)
      .map((template) => attribute(template, 'extension') ?? '');
  if (versions(LAB_REPORT).length > 0)
    return { system: FORMAT_CODES, code: 'urn:ihe:lab:xd-lab:2008' };

  const consolidated = versions(US_REALM_HEADER);
  const release = consolidated.includes('2015-08-01') ? '2.1' : consolidated.includes('') && '1.1';
  const body = one(document, 'component/nonXMLBody') ? 'nonXMLBody' : 'structuredBody';
  const system = 'http://terminology.hl7.org/CodeSystem/v3-HL7DocumentFormatCodes';
  return release ? { system, code: `urn:hl7-org:sdwg:ccda-${body}:${release}` } : undefined;
}
