// FHIR's rules for contained resources: dom-2 to dom-5.
import { quote, type Problem, type Resource } from '#documents';
import { definitionOf } from '../definitions/definitions.js';
import { walk } from '../definitions/walk.js';

const POINTER_TYPES = new Set(['uri', 'url', 'canonical']);

/** The ids of the contained resources that `resource` points to. An empty one means its container. */
function pointersIn(resource: Resource): Set<string> {
  const ids = new Set<string>();
  walk(resource, '', (node, type) => {
    const { properties } = definitionOf(type);
    for (const key of Object.keys(node)) {
      const held = properties.get(key)?.type ?? '';
      if (key !== 'reference' && !POINTER_TYPES.has(held) && held !== 'xhtml') continue;
      const value = node[key];
      for (const text of Array.isArray(value) ? (value as unknown[]) : [value]) {
        if (typeof text !== 'string') continue;
        if (text.startsWith('#')) ids.add(text.slice(1));
        // A narrative may show a contained image.
        else if (held === 'xhtml')
          for (const [, id = ''] of text.matchAll(/\b(?:src|href)=["']#([^"']+)/g)) ids.add(id);
      }
    }
  });
  return ids;
}

/** `resource`, containing those of `candidates` that it points to, directly or through one another. */
export function containing<R extends Resource>(resource: R, candidates: Resource[] = []): R {
  if (candidates.length === 0) return resource;
  const byId = new Map(candidates.map((item) => [item.id, item]));
  const needed = pointersIn({ ...resource, contained: undefined });
  for (const id of needed) {
    const item = byId.get(id);
    if (item) for (const next of pointersIn(item)) needed.add(next);
  }
  const contained = candidates.filter(({ id }) => id !== undefined && needed.has(id));
  return { ...resource, contained: contained.length > 0 ? contained : undefined };
}

export function containmentProblems(resource: Resource, path: string): Problem[] {
  if (!resource.contained) return [];
  const pointers = pointersIn(resource);
  const seen = new Set<string>();

  return resource.contained.flatMap((item, i) => {
    const { id, meta = {}, contained } = item;
    const faults: [broken: unknown, element: string, message: string][] = [
      [
        contained,
        '.contained',
        'A contained resource cannot contain others (dom-2): move them up.',
      ],
      [
        !(id && pointers.has(id)) && !pointersIn(item).has(''),
        '',
        'Nothing refers to this contained resource (dom-3): refer to it as #id, or remove it.',
      ],
      [
        meta.versionId ?? meta.lastUpdated,
        '.meta',
        'A contained resource has no versionId or lastUpdated (dom-4): remove them.',
      ],
      [
        meta.security,
        '.meta.security',
        'A contained resource has no security label (dom-5): label its container.',
      ],
      [
        id && seen.has(id),
        '.id',
        `Two contained resources have the id ${quote(id)}: give each its own.`,
      ],
    ];
    if (id) seen.add(id);
    return faults
      .filter(([broken]) => broken)
      .map(([, element, message]): Problem => {
        return { type: 'invariant', expression: `${path}.contained[${i}]${element}`, message };
      });
  });
}
