import {
  isAbsolute,
  isExternal,
  isParty,
  type CodeableConcept,
  type Context,
  type Identifier,
  type Party,
  type Reference,
  type Relationship,
  type Resource,
} from '#documents';
import { compact, orNothing, type Node } from '../mhd/carry.js';
import type { Bundle, BundleEntry } from '../resources.js';
import { unusable, type Header } from './header.js';

interface Composition extends Resource {
  language?: string;
  identifier?: Identifier;
  status: string;
  type: CodeableConcept;
  category?: CodeableConcept[];
  subject?: Reference;
  encounter?: Reference;
  date: string;
  author: Reference[];
  title: string;
  confidentiality?: string;
  attester?: { mode: string; party?: Reference }[];
  custodian?: Reference;
  relatesTo?: { code: Relationship; targetIdentifier?: Identifier; targetReference?: Reference }[];
  event?: { code?: CodeableConcept[]; period?: Context['period'] }[];
}

const CONFIDENTIALITY = 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality';

/** What says who a party is. Its other elements may refer to things that stay in the document. */
const NAMING = ['name', 'deviceName', 'gender', 'birthDate'];

/** The header of a valid Bundle of the type document. */
export function compositionHeader(bundle: Bundle): Header {
  const [first = {}] = bundle.entry ?? [];
  const composition = first.resource as Composition;
  const { subject, confidentiality, event = [] } = composition;
  if (composition.status === 'entered-in-error')
    throw unusable('its Composition is entered in error');

  const partiesAt = (reference: Reference | undefined): Party[] => {
    const entry = resolve(bundle, first, reference);
    if (!entry?.resource || !isParty(entry.resource)) return [];
    if (entry.resource.resourceType !== 'PractitionerRole') return [summaryOf(entry.resource)];
    const { practitioner, organization } = entry.resource as {
      practitioner?: Reference;
      organization?: Reference;
    };
    const members = [practitioner, organization].map(
      (member) => resolve(bundle, entry, member)?.resource,
    );
    return members.flatMap((member) => (member && isParty(member) ? summaryOf(member) : []));
  };
  const patient = resolve(bundle, first, subject);
  if (patient && patient.resource?.resourceType !== 'Patient')
    throw unusable('its subject is not a Patient');
  const known = (patient?.resource ?? { resourceType: 'Patient' }) as Party;
  const encounter = resolve(bundle, first, composition.encounter)?.resource as
    { identifier?: Identifier[]; period?: Context['period'] } | undefined;
  const labels = [
    ...(confidentiality ? [{ system: CONFIDENTIALITY, code: confidentiality }] : []),
    ...[composition, bundle].flatMap(({ meta }) => meta?.security ?? []),
  ];
  const signer = composition.attester?.find(({ mode }) => mode === 'legal')?.party;

  return {
    id: bundle.identifier && bare(bundle.identifier),
    setId: composition.identifier && bare(composition.identifier),
    isDraft: composition.status === 'preliminary',
    type: composition.type,
    category: composition.category?.[0],
    title: composition.title,
    created: composition.date,
    language: composition.language ?? bundle.language,
    labels: [
      ...new Map(
        labels.map((coding) => [`${coding.system}|${coding.code}`, { coding: [coding] }]),
      ).values(),
    ],
    patient: summaryOf({
      ...known,
      identifier: [subject?.identifier ?? [], known.identifier ?? []].flat(),
    }),
    // A relative reference is to the author's own server, where Patient/1 is someone else.
    patientUrl: [patient?.fullUrl, subject?.reference].find(isExternal),
    authors: composition.author.flatMap((author): Header['authors'] =>
      resolve(bundle, first, author) ? partiesAt(author) : [logical(author) ?? []].flat(),
    ),
    authenticator: partiesAt(signer).find(({ resourceType }) =>
      ['Practitioner', 'Organization'].includes(resourceType),
    ),
    custodian: partiesAt(composition.custodian)[0],
    relations: (composition.relatesTo ?? []).flatMap(
      ({ code, targetIdentifier, targetReference }) => {
        const target = logical(targetReference ?? { identifier: targetIdentifier });
        return target ? { code, target } : [];
      },
    ),
    context: {
      encounter: encounter?.identifier?.map((identifier) => ({ identifier: bare(identifier) })),
      event: event.flatMap(({ code = [] }) => code),
      period: event.find(({ period }) => period)?.period ?? encounter?.period,
    },
  };
}

/** The entry that a reference in the entry `from` means, by FHIR's rules for bundles. */
function resolve(
  { entry = [] }: Bundle,
  from: BundleEntry,
  { reference }: Reference = {},
): BundleEntry | undefined {
  if (!reference) return undefined;
  if (reference.startsWith('#')) {
    const resource = from.resource?.contained?.find(({ id }) => `#${id}` === reference);
    return resource && { resource };
  }
  const link = reference.replace(/\/_history\/[^/]+$/, '');
  const base = from.fullUrl?.replace(/[^/]+\/[^/]+$/, '') ?? '';
  const exact = entry.find(({ fullUrl }) => fullUrl === (isAbsolute(link) ? link : base + link));
  // Many authors give each entry a URN, and still refer to it by type and id.
  const [only, other] = entry.filter(
    ({ resource }) => `${resource?.resourceType}/${resource?.id}` === link,
  );
  return exact ?? (other ? undefined : only);
}

/** A reference that means the same outside the document, where its own links lead elsewhere. */
function logical({ identifier, display, reference }: Reference): Reference | undefined {
  return orNothing({ identifier: identifier && bare(identifier), display: display ?? reference });
}

function summaryOf(party: Party): Party {
  const naming = NAMING.map((name) => [name, (party as unknown as Node)[name]] as const);
  return compact({
    resourceType: party.resourceType,
    identifier: party.identifier?.map(bare),
    ...Object.fromEntries(naming),
  });
}

function bare({ type, system, value }: Identifier): Identifier {
  return compact({ type, system, value });
}
