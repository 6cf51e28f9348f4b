// The conformance resources that a policy is made of, as far as it reads them.
import type { Resource } from '#documents';

export const DEFINITION_TYPES = ['StructureDefinition', 'ValueSet', 'CodeSystem'] as const;

export type DefinitionType = (typeof DEFINITION_TYPES)[number];

export type Definition = StructureDefinition | ValueSet | CodeSystem;

interface Canonical extends Resource {
  id: string;
  url: string;
  version?: string;
  name?: string;
}

interface Extended {
  extension?: { url: string; valueBoolean?: boolean }[];
}

export interface StructureDefinition extends Canonical {
  resourceType: 'StructureDefinition';
  fhirVersion?: string;
  kind: string;
  type: string;
  derivation?: string;
  baseDefinition?: string;
  differential?: { element: ElementDefinition[] };
  context?: { type: string; expression: string }[];
  contextInvariant?: string[];
  snapshot?: { element: ElementDefinition[] };
}

export interface ElementDefinition extends Extended {
  id?: string;
  path: string;
  sliceName?: string;
  slicing?: Slicing;
  min?: number;
  max?: string;
  contentReference?: string;
  type?: TypeReference[];
  maxLength?: number;
  constraint?: Constraint[];
  binding?: Extended & { strength: string; valueSet?: string };
}

export interface Slicing {
  discriminator?: Discriminator[];
  ordered?: boolean;
  rules: string;
}

export interface Discriminator {
  type: string;
  path: string;
}

export interface TypeReference {
  code: string;
  profile?: string[];
  targetProfile?: string[];
  aggregation?: string[];
  versioning?: string;
}

export interface Constraint {
  key: string;
  severity: 'error' | 'warning';
  human: string;
  expression?: string;
  source?: string;
}

export interface ValueSet extends Canonical {
  resourceType: 'ValueSet';
  compose?: { include: ConceptSet[]; exclude?: ConceptSet[] };
  expansion?: Extended & { total?: number; offset?: number; contains?: Contained[] };
}

export interface ConceptSet {
  system?: string;
  version?: string;
  concept?: { code: string }[];
  filter?: ConceptFilter[];
  valueSet?: string[];
}

export interface ConceptFilter {
  property: string;
  op: string;
  value: string;
}

export interface Contained {
  system?: string;
  code?: string;
  abstract?: boolean;
  contains?: Contained[];
}

export interface CodeSystem extends Canonical {
  resourceType: 'CodeSystem';
  content: string;
  caseSensitive?: boolean;
  compositional?: boolean;
  property?: { code: string }[];
  concept?: Concept[];
}

export interface Concept {
  code: string;
  property?: { code: string }[];
  concept?: Concept[];
}

export interface ImplementationGuide extends Resource {
  resourceType: 'ImplementationGuide';
  global?: { type: string; profile: string }[];
}

/** The value of a choice element, whichever type it has: for `fixed`, that of `fixedUri`. */
export function choiceIn(holder: object, name: string): unknown {
  const isChoice = (key: string): boolean =>
    key.startsWith(name) && /^[A-Z]/.test(key.slice(name.length));
  return Object.entries(holder).find(([key]) => isChoice(key))?.[1];
}
