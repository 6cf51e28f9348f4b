import { isObject, Refusal } from '#documents';
import type { Schema } from '../definitions/schema.js';
import { readElement, type Parsed } from '../xml/read.js';
import { attributeOf, elementsOf, textOf, type XmlElement } from '../xml/tree.js';
import { ATOM_NAMESPACE, type Category, type Feed } from './feed.js';

function childrenOf(parent: XmlElement, ...names: string[]): XmlElement[] {
  return elementsOf(parent).filter(({ name }) => names.includes(name));
}

export function atomFeedIn(
  root: XmlElement,
  source: string,
  maxDepth: number,
  schema: Schema,
): Feed<Parsed> | undefined {
  if (root.name !== 'feed' || root.namespace !== ATOM_NAMESPACE) return undefined;
  const categoriesIn = (parent: XmlElement): Category[] =>
    childrenOf(parent, 'category').map((item) => {
      const [term = '', scheme = '', label] = ['term', 'scheme', 'label'].map((name) =>
        attributeOf(item, name),
      );
      return { term, scheme, label };
    });
  const entry = childrenOf(root, 'entry', 'deleted-entry').map((item, i) => {
    const [id, updated] = ['id', 'updated'].map((name) =>
      childrenOf(item, name).map(textOf)[0]?.trim(),
    );
    if (item.name === 'deleted-entry')
      return { id: attributeOf(item, 'ref'), updated: attributeOf(item, 'when') };
    const [resource, another] = childrenOf(item, 'content').flatMap(elementsOf);
    if (!resource || another) throw noContent(i);
    const content = readElement(resource, source, maxDepth, schema, pathOf(i));
    const self = childrenOf(item, 'link').find((link) => attributeOf(link, 'rel') === 'self');
    return { id, self: attributeOf(self, 'href'), updated, category: categoriesIn(item), content };
  });
  return { category: categoriesIn(root), entry };
}

/** Later releases' bundles have the same `resourceType`, and a `type`. */
export function jsonFeedIn(value: unknown): Feed<Parsed> | undefined {
  if (!isObject(value) || value.resourceType !== 'Bundle' || 'type' in value) return undefined;
  const text = (given: unknown): string | undefined =>
    typeof given === 'string' ? given : undefined;
  const categoriesIn = ({ category }: Record<string, unknown>): Category[] =>
    [category]
      .flat()
      .filter(isObject)
      .map(({ term, scheme, label }) => ({
        term: text(term) ?? '',
        scheme: text(scheme) ?? '',
        label: text(label),
      }));
  const entry = [value.entry ?? []].flat().map((item: unknown, i) => {
    if (!isObject(item) || (!item.content && !item.deleted)) throw noContent(i);
    const content = item.deleted ? undefined : { value: item.content, problems: [] };
    const updated = text(item.deleted ?? item.updated);
    const self = [item.link]
      .flat()
      .filter(isObject)
      .find(({ rel }) => rel === 'self');
    return {
      id: text(item.id),
      self: text(self?.href),
      updated,
      category: categoriesIn(item),
      content,
    };
  });
  return { category: categoriesIn(value), entry };
}

export function pathOf(position: number): string {
  return `feed.entry[${position}].content`;
}

function noContent(position: number): Refusal {
  const message =
    'An entry of a feed needs one resource as its content: add it, or remove the entry.';
  return Refusal.of('invalid', 'required', message, pathOf(position));
}
