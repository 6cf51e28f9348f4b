// A CDA's narrative block, redrawn from a table of what may appear. No URL, style or script survives.
import { h, type ComponentChildren } from 'preact';
import { isV3 } from './cda.js';

const SAME = ['br', 'sub', 'sup', 'table', 'thead', 'tbody', 'tfoot', 'tr', 'th', 'td'];

const TAGS = new Map([
  ...SAME.map((name) => [name, name] as const),
  ...Object.entries({ paragraph: 'p', item: 'li', list: 'ul', footnote: 'small', content: 'span' }),
]);

const STYLES = new Set(['bold', 'italics', 'underline', 'emphasis']);

/** Deeper than any real narrative. Below it, only the text is kept. */
const MAX_DEPTH = 40;

export function narrativeIn(parent: Element, depth = 0): ComponentChildren[] {
  return [...parent.childNodes].map((node) => {
    if (node instanceof Text) return node.data;
    if (!(node instanceof Element)) return null;
    return depth < MAX_DEPTH ? redrawn(node, depth + 1) : node.textContent;
  });
}

function redrawn(element: Element, depth: number): ComponentChildren {
  const children = narrativeIn(element, depth);
  if (!isV3(element)) return children;
  if (element.localName === 'renderMultiMedia')
    return <span class="omitted">[An image or other media, not shown] {children}</span>;
  const tag = tagOf(element);
  if (!tag) return children;

  const span = (name: string): number | undefined =>
    Number(element.getAttribute(name)) || undefined;
  const styles = (element.getAttribute('styleCode') ?? '').toLowerCase().split(/\s+/);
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

function tagOf(element: Element): string | undefined {
  const { localName: name, parentElement } = element;
  // Text that the author struck out must not read as if it stood.
  const revised = element.getAttribute('revised');
  if (name === 'content' && revised) return revised === 'delete' ? 'del' : 'ins';
  if (name === 'list' && element.getAttribute('listType') === 'ordered') return 'ol';
  if (name === 'caption') return parentElement?.localName === 'table' ? 'caption' : 'b';
  return TAGS.get(name);
}
