// A narrative is text in JSON and elements in XML. It crosses over as written wherever it can.
import { Refusal } from '#documents';
import { escapeXml, parseXml, XHTML_NAMESPACE, type XmlElement } from './tree.js';

/** The `div` that lies in `source`, as text that stands by itself. */
export function readNarrative(div: XmlElement, source: string): string {
  const written = source.slice(div.start, div.end).replace(/\r\n?/g, '\n');
  // It may lean on a prefix that an outer element declares.
  return standsAlone(written) ? inText(written, '&#13;', '\r') : serialize(div, '');
}

/** A narrative that was stored unchecked may be anything. Then it goes out as text, never as markup. */
export function writeNarrative(div: string): string {
  return standsAlone(div)
    ? inText(div.trim(), '\r', '&#13;')
    : `<div xmlns="${XHTML_NAMESPACE}">${escapeXml(div)}</div>`;
}

const MARKUP =
  /(<!\[CDATA\[.*?\]\]>|<!--.*?-->|<\?.*?\?>|<[^>"']*(?:(?:"[^"]*"|'[^']*')[^>"']*)*>)/s;

/** A parser would drop a bare carriage return. Only between the tags can it be escaped. */
function inText(xhtml: string, from: string, to: string): string {
  if (!xhtml.includes(from)) return xhtml;
  return xhtml
    .split(MARKUP)
    .map((part, i) => (i % 2 ? part : part.replaceAll(from, to)))
    .join('');
}

/**
 * Whether a browser that took this XHTML for HTML would find tags where XML has none. HTML ends a
 * CDATA section, an instruction, or a comment that opens as `<!-->`, at the first `>`.
 */
export function hidesMarkup(xhtml: string): boolean {
  return (
    /<[!?]/.test(xhtml) &&
    xhtml.split(MARKUP).some((part) => /^<(!\[|\?|!---?(?=>))[^>]*>[^]*<[A-Za-z/!?]/.test(part))
  );
}

/** Whether the root parsed from `text` is an XHTML div with nothing around it. */
export function isLoneDiv({ name, namespace, start, end }: XmlElement, text: string): boolean {
  return name === 'div' && namespace === XHTML_NAMESPACE && text.slice(start, end) === text.trim();
}

function standsAlone(div: string): boolean {
  try {
    return isLoneDiv(parseXml(div), div);
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}

function serialize({ name, namespace, attributes, children }: XmlElement, outer: string): string {
  const declaration = namespace === outer ? [] : [['xmlns', namespace] as const];
  const head = [...declaration, ...attributes].map(([key, text]) => ` ${key}="${escapeXml(text)}"`);
  const body = children.map((child) =>
    typeof child === 'string' ? escapeXml(child) : serialize(child, namespace),
  );
  return `<${name}${head.join('')}${body.length > 0 ? `>${body.join('')}</${name}>` : '/>'}`;
}
