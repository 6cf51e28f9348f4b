// DSTU2's definitions are XML in DSTU2's own shapes. This restates them as R4 would.
import {
  attributeOf,
  elementsOf,
  parseXml,
  type XmlElement,
} from '../../libs/fhir/src/xml/tree.js';
import type { Concept, Definition } from './structures.js';

function all(parent: XmlElement | undefined, name: string): XmlElement[] {
  return parent ? elementsOf(parent).filter((child) => child.name === name) : [];
}

function valueAt(parent: XmlElement, ...path: string[]): string | undefined {
  const found = path.reduce<XmlElement | undefined>((from, name) => all(from, name)[0], parent);
  return attributeOf(found, 'value');
}

export function structureIn(text: string): Definition {
  const root = parseXml(text);
  const elements = all(all(root, 'snapshot')[0], 'element');
  const paths = new Map(elements.map((item) => [valueAt(item, 'name'), valueAt(item, 'path')]));
  const element = elements.map((item) => {
    const sameAs = valueAt(item, 'nameReference');
    return {
      path: valueAt(item, 'path') ?? '',
      min: Number(valueAt(item, 'min')),
      max: valueAt(item, 'max') ?? '',
      contentReference: sameAs && `#${paths.get(sameAs) ?? ''}`,
      representation: [valueAt(item, 'representation') ?? ''],
      binding: {
        strength: valueAt(item, 'binding', 'strength'),
        valueSet: valueAt(item, 'binding', 'valueSetReference', 'reference'),
      },
      type: all(item, 'type').map((type) => ({
        code: valueAt(type, 'code') ?? '',
        targetProfile: valueAt(type, 'profile'),
      })),
    };
  });
  return {
    resourceType: 'StructureDefinition',
    id: valueAt(root, 'id') ?? '',
    url: valueAt(root, 'url') ?? '',
    kind: valueAt(root, 'kind'),
    abstract: valueAt(root, 'abstract') === 'true',
    derivation: valueAt(root, 'constrainedType') && 'constraint',
    snapshot: { element },
  };
}

/** Each value set that a required binding names defines its codes itself. */
export function valueSetsIn(text: string): Definition[] {
  const conceptsIn = (parent: XmlElement): Concept[] =>
    all(parent, 'concept').map((item) => ({
      code: valueAt(item, 'code') ?? '',
      concept: conceptsIn(item),
    }));
  return all(parseXml(text), 'entry')
    .flatMap((entry) => all(all(entry, 'resource')[0], 'ValueSet'))
    .filter((valueSet) => all(valueSet, 'compose').length === 0)
    .map((valueSet) => ({
      resourceType: 'ValueSet',
      id: '',
      url: valueAt(valueSet, 'url') ?? '',
      compose: { include: [{ concept: all(valueSet, 'codeSystem').flatMap(conceptsIn) }] },
    }));
}
