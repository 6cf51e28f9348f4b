// A CDA's narrative block, redrawn from a table of what may appear. No URL, style or script survives.
import { h, type ComponentChildren } from 'preact';
import { V3 } from './cda.js';
import type { XmlElement } from './xml.js';

const SAME = ['br', 'sub', 'sup', 'table', 'thead', 'tbody', 'tfoot', 'tr', 'th', 'td'];

const TAGS = new Map([
  ...SAME.map((name) => [name, name] as const),
  ...Object.entries({ paragraph: 'p', item: 'li', list: 'ul', content: 'span' }),
]);

const STYLES = new Set(['bold', 'italics', 'underline', 'emphasis']);

export function narrativeIn(parent: XmlElement): ComponentChildren[] {
  return parent.children.map((child) =>
    typeof child === 'string' ? child : redrawn(child, parent),
  );
}

function redrawn(element: XmlElement, parent: XmlElement): ComponentChildren {
  const children = narrativeIn(element);
  if (element.namespace !== V3) return children;
  if (element.name === 'renderMultiMedia')
    return <span class="omitted">[An image or other media, not shown] {children}</span>;
  if (element.name === 'footnote') return <small> [{children}]</small>;
  const tag = tagOf(element, parent);
  if (!tag) return children;

  const span = (name: string): number | undefined => Number(element.attributes[name]) || undefined;
  const styles = (element.attributes.styleCode ?? '').toLowerCase().split(/\s+/);
  const properties = {
    class: styles.filter((style) => STYLES.has(style)).join(' ') || undefined,
    ...((tag === 'td' || tag === 'th') && { colSpan: span('colspan'), rowSpan: span('rowspan') }),
  };
  const drawn = h(tag, properties, tag === 'br' ? undefined : children);
  return tag === 'table' ? (
    <div class="wide" tabIndex={0}>
      {drawn}
    </div>
  ) : (
    drawn
  );
}

function tagOf({ name, attributes }: XmlElement, parent: XmlElement): string | undefined {
  const { revised, listType } = attributes;
  // Text that the author struck out must not read as if it stood.
  if (name === 'content' && revised) return revised === 'delete' ? 'del' : 'ins';
  if (name === 'list' && listType === 'ordered') return 'ol';
  if (name === 'caption') return parent.name === 'table' ? 'caption' : 'b';
  return TAGS.get(name);
}
