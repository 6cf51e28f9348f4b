import {
  containedTarget,
  isParty,
  localTarget,
  referenceName,
  targetType,
  type CodeableConcept,
  type ContactPoint,
  type Reference,
  type Resource,
} from '#documents';
import { compact } from '#fhir';
import type { Institution, Person } from '../hl7/parties.js';

/** Gives the registered party that a reference names, if it may be shown. */
export type Registered = (reference: string) => Resource | undefined;

/** The resources that one record is to contain. */
export class Container {
  readonly resources: Resource[] = [];

  add(resourceType: string, fields: object): Reference {
    const id = `${resourceType.toLowerCase()}-${this.resources.length + 1}`;
    this.resources.push(compact({ resourceType, id, ...fields }));
    return { reference: `#${id}` };
  }
}

/** What XDS can say of an author or a recipient, whatever type of party FHIR has them as. */
export interface Agent {
  person?: Person;
  institution?: Institution;
  telecom: ContactPoint[];
  roles?: CodeableConcept[];
  specialties?: CodeableConcept[];
}

interface Role {
  practitioner?: Reference;
  organization?: Reference;
  code?: CodeableConcept[];
  specialty?: CodeableConcept[];
}

/** Follows the references of one record. */
export class Parties {
  constructor(
    private readonly owner: Resource,
    private readonly registered: Registered,
  ) {}

  /** One that cannot be had is known by what the reference itself says. */
  at(reference: Reference): Resource {
    const { reference: url = '', identifier, display } = reference;
    const found = localTarget(url)
      ? this.registered(referenceName(url))
      : containedTarget(reference, this.owner);
    const isInstitution = targetType(reference, this.owner) === 'Organization';
    const named = {
      resourceType: isInstitution ? 'Organization' : 'Practitioner',
      identifier: identifier && [identifier],
      name: display && (isInstitution ? display : [{ text: display }]),
    };
    // An extension may refer to anything at all.
    const completed =
      found && isParty(found) ? { identifier: named.identifier, ...found } : undefined;
    return completed ?? named;
  }

  agentAt(reference: Reference): Agent {
    const party = this.at(reference);
    if (party.resourceType !== 'PractitionerRole') return agentOf(party);
    const { practitioner, organization, code, specialty } = party as Role;
    const [own, person] = [agentOf(party), practitioner && agentOf(this.at(practitioner))];
    return {
      person: person?.person ?? own.person,
      institution:
        organization && agentOf(this.at({ type: 'Organization', ...organization })).institution,
      telecom: [...own.telecom, ...(person?.telecom ?? [])],
      roles: code,
      specialties: specialty,
    };
  }
}

function agentOf(party: Resource): Agent {
  const { identifier, name, telecom = [], deviceName } = party as Person & Partial<Agent> & Device;
  if (party.resourceType === 'Organization') return { institution: party as Institution, telecom };
  // A Group has a plain name.
  const text = typeof name === 'string' ? name : deviceName?.[0]?.name;
  return { person: { identifier, name: text ? [{ text }] : name }, telecom };
}

interface Device {
  deviceName?: { name?: string }[];
}
