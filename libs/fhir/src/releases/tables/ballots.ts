// The drafts that HL7 balloted between releases. They are read, and never written.
import b05 from '../../definitions/ballot-0.5.generated.json' with { type: 'json' };
import b14 from '../../definitions/ballot-1.4.generated.json' with { type: 'json' };
import b16 from '../../definitions/ballot-1.6.generated.json' with { type: 'json' };
import b33 from '../../definitions/ballot-3.3.generated.json' with { type: 'json' };
import b35 from '../../definitions/ballot-3.5.generated.json' with { type: 'json' };
import { R4 } from '../../definitions/definitions.js';
import { Schema, type Tables } from '../../definitions/schema.js';
import { takeFromNode, type Node } from '../engine/items.js';
import { ownCarrier, type Hook, type Mapping } from '../engine/mapping.js';
import { CREATED, INDEXED } from './dates.js';
import { DSTU1, MEDIA } from './dstu1.js';
import { DSTU2 } from './dstu2.js';
import { flatContent, FORMAT } from './flat-content.js';
import { into, outOf, RELATED } from './shapes.js';

function ballot(tables: Tables, differences: Omit<Mapping, 'schema' | 'carrier'>): Mapping {
  return {
    schema: new Schema(tables, R4),
    carrier: ownCarrier(tables.name.slice(0, 3)),
    carriers: DSTU2.carriers,
    ...differences,
  };
}

/** An entry had no `fullUrl`. It was known by its own base or the bundle's, its type and its id. */
const BASES: Hook = {
  up(bundle, carrierOf) {
    const baseOf = (holder: unknown, name: string): unknown =>
      takeFromNode((holder as Node | undefined) ?? {}, carrierOf(name))[0][0]?.valueUri;
    const entry = (bundle.entry as Node[] | undefined)?.map((item) => {
      const base = baseOf(item, 'entry.base') ?? baseOf(bundle.meta, 'base');
      const { resourceType, id } = (item.resource as Node | undefined) ?? {};
      if (typeof base !== 'string' || typeof id !== 'string') return item;
      const stem = base.startsWith('urn:')
        ? base
        : `${base.replace(/\/$/, '')}/${String(resourceType)}/`;
      return { fullUrl: stem + id, ...item };
    });
    return entry ? { ...bundle, entry } : bundle;
  },
  down: (bundle) => bundle,
};

const STATUS = { codes: { superceded: 'superseded' } };

const AGENT = { to: 'author', shape: outOf('who', 'Reference') };

const AGENTS = { 'DocumentManifest.agent': AGENT, 'DocumentReference.agent': AGENT };

export const BALLOTS: readonly Mapping[] = [
  ballot(b05, {
    resources: DSTU1.resources,
    elements: {
      ...DSTU2.elements,
      ...MEDIA,
      'Bundle.entry.transaction': 'request',
      'Bundle.entry.transactionResponse': 'response',
      'Coding.primary': 'userSelected',
      'DocumentManifest.status': STATUS,
      'DocumentReference.confidentiality': 'securityLabel',
      'DocumentReference.content': { shape: into('attachment', 'Attachment') },
      'DocumentReference.status': STATUS,
      'Group.member': { shape: into('entity', 'Reference') },
      'Quantity.units': 'unit',
    },
    hooks: {
      ...DSTU1.hooks,
      Bundle: [BASES],
      DocumentReference: [flatContent([FORMAT]), CREATED, INDEXED],
    },
  }),
  ballot(b14, { elements: DSTU2.elements, hooks: DSTU2.hooks }),
  ballot(b16, { elements: DSTU2.elements, hooks: DSTU2.hooks }),
  ballot(b33, {
    elements: {
      ...AGENTS,
      'Binary.content': 'data',
      'Device.model': 'modelNumber',
      'Device.udi': 'udiCarrier',
      'Device.version': { shape: into('value', 'string') },
      'DocumentReference.class': 'category',
      'DocumentReference.context.related': { shape: RELATED },
    },
    hooks: { DocumentReference: [CREATED] },
  }),
  ballot(b35, {
    elements: { ...AGENTS, 'Device.distinctIdentificationCode': 'distinctIdentifier' },
  }),
];
