// A line of the audit trail, as an AuditEvent.
import {
  isAbsolute,
  isIdentifierName,
  localTarget,
  typeInUrl,
  URI_SYSTEM,
  type Actor,
  type AuditLine,
  type Coding,
  type Reference,
  type Resource,
} from '#documents';
import { compact } from '../mhd/carry.js';
import { BALP, codesOf, HL7, type Codes } from './codes.js';

const SYSTEM_OBJECT = { system: `${HL7}/audit-entity-type`, code: '2', display: 'System Object' };
const PERSON = { system: `${HL7}/audit-entity-type`, code: '1', display: 'Person' };

const role = (code: string, display: string): Coding => ({
  system: `${HL7}/object-role`,
  code,
  display,
});

const REPORT = role('3', 'Report');
const JOB = role('20', 'Job');
const RESOURCE = role('4', 'Domain Resource');

const SUBMITTING: unknown[] = ['ITI-41', 'ITI-42', 'ITI-65'];

/** What FHIR lets an agent be. */
const AGENTS = /^(Practitioner(Role)?|Organization|Device|Patient|RelatedPerson)$/;

const RESULTS = { done: undefined, refused: 'Refused', denied: 'Access denied', failed: 'Failed' };

export function auditEventOf(line: AuditLine, baseUrl: string): Resource {
  const { id, time, result, reason } = line;
  const codes = codesOf(line);
  const { type, subtype, action, outcome } = codes;
  const server = { identifier: { system: URI_SYSTEM, value: baseUrl }, display: 'Cartulary' };
  return compact({
    resourceType: 'AuditEvent',
    id,
    // It claims no profile, since a validator that lacks IHE's packages would refuse it for that.
    meta: { versionId: '1', lastUpdated: time },
    type,
    subtype,
    action,
    recorded: time,
    outcome,
    outcomeDesc: RESULTS[result] && [RESULTS[result], reason ?? []].flat().join(': '),
    agent: agentsOf(line.actor, codes, server),
    source: {
      observer: server,
      type: [{ system: `${HL7}/security-source-type`, code: '4', display: 'Application Server' }],
    },
    entity: entitiesOf(line),
  });
}

function agentsOf(actor: Actor, codes: Codes, server: Reference): object[] {
  const { address, certificate, issuer = '', subject, client, name, fhirUser, tokenId } = actor;
  const identified = (value?: string): Reference['identifier'] =>
    value ? compact({ system: isAbsolute(issuer) ? issuer : undefined, value }) : undefined;
  const agents = [
    {
      type: { coding: [codes.client] },
      who: compact({ identifier: identified(client), display: certificate ?? client ?? address }),
      requestor: subject === undefined,
      network: { address, type: '2' },
    },
    {
      type: { coding: [codes.server] },
      who: server,
      requestor: false,
      network: { address: server.identifier?.value, type: '5' },
    },
  ];
  if (subject === undefined) return agents;
  const user = {
    type: { coding: [codes.user] },
    who: compact({
      reference: AGENTS.test(typeInUrl(fhirUser ?? '') ?? 'Patient') ? fhirUser : undefined,
      identifier: identified(subject),
      display: name,
    }),
    altId: subject,
    name,
    requestor: true,
    policy: tokenId && [encodeURI(tokenId)],
  };
  return [...agents, compact(user)];
}

function entitiesOf(line: AuditLine): object[] {
  const { patient, target, status, related = [], request, correlationId } = line;
  return [
    patient?.[0] && { what: referenceTo(patient[0]), type: PERSON, role: role('1', 'Patient') },
    target &&
      compact({
        what: localTarget(target) ? { reference: target } : { identifier: { value: target } },
        type: SYSTEM_OBJECT,
        role: roleOf(line),
        detail: status && [{ type: 'status', valueString: status }],
      }),
    ...related.map((reference) => ({
      what: { reference },
      type: { system: 'http://hl7.org/fhir/resource-types', code: localTarget(reference)?.type },
    })),
    request && {
      type: SYSTEM_OBJECT,
      role: role('24', 'Query'),
      description: request,
      query: Buffer.from(request).toString('base64'),
    },
    {
      what: { identifier: { value: correlationId } },
      type: { system: `${BALP}/CodeSystem/BasicAuditEntityType`, code: 'XrequestId' },
    },
  ].filter((entity) => typeof entity === 'object');
}

function roleOf({ transaction, target = '' }: AuditLine): Coding {
  if (SUBMITTING.includes(transaction) || target.startsWith('Subscription/')) return JOB;
  return /^(Binary|DocumentReference)\//.test(target) ? REPORT : RESOURCE;
}

function referenceTo(name: string): Reference {
  if (!isIdentifierName(name)) return { reference: name };
  // A search may ask for what no identifier could be.
  if (!/^[^\s|]+\|\s*\S/.test(name)) return { type: 'Patient', display: name };
  const bar = name.indexOf('|');
  return {
    type: 'Patient',
    identifier: { system: name.slice(0, bar), value: name.slice(bar + 1) },
  };
}
