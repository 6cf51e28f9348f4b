import { quote, Refusal } from '#documents';
import { elementsOf, parseXml, textOf, XHTML_NAMESPACE, type XmlElement } from '../xml/tree.js';
import { hidesMarkup, isLoneDiv } from '../xml/xhtml.js';

// txt-1 allows chapters 7 to 11 and 15 of HTML 4.0, links, images and style attributes.
const words = (text: string): Set<string> => new Set(text.trim().split(/\s+/));

const ELEMENTS = words(`
  a abbr acronym address area b bdo big blockquote br caption cite code col colgroup dd dfn div dl dt
  em h1 h2 h3 h4 h5 h6 hr i img kbd li map ol p pre q samp small span strong sub sup table tbody td
  tfoot th thead tr tt ul var`);

const ATTRIBUTES = words(`
  abbr accesskey align alt axis bgcolor border cellhalign cellpadding cellspacing cellvalign char
  charoff charset cite class colspan compact coords dir frame headers height href hreflang hspace id
  ismap lang longdesc name nohref nowrap rel rev rowspan rules scope shape span src start style summary
  tabindex title type usemap valign value vspace width xml:lang xml:space`);

const LINKS = words('cite href longdesc src usemap');

/** The ways in which a style runs code or loads a style sheet, or any `data:` but an image. */
const ACTIVE_STYLE =
  /expression\(|(^|;)(-ms-)?behavior:|-moz-binding|@import|(java|vb)script:|["'(]data:(?!image\/)/;

const MAX_NAMED = 10;

/** What keeps a narrative's `div` from being the plain, inert XHTML that FHIR allows, if anything. */
export function narrativeFault(div: string, mayBeEmpty = false): string | undefined {
  let root: XmlElement;
  try {
    root = parseXml(div);
  } catch (error) {
    if (error instanceof Refusal) return `The narrative must be XHTML. ${error.message}`;
    throw error;
  }
  if (!isLoneDiv(root, div))
    return `The narrative must be one element, <div xmlns="${XHTML_NAMESPACE}">, with nothing around it.`;

  const all = [root];
  // Each is named, since a stored record may keep the faults that it has, and must gain no other.
  const faults = new Set(
    hidesMarkup(div) ? ['tags within a comment, CDATA or an instruction'] : [],
  );
  for (const element of all) {
    for (const fault of faultsOf(element)) faults.add(fault);
    for (const child of elementsOf(element)) all.push(child);
  }
  if (faults.size > 0) {
    const rest = faults.size > MAX_NAMED ? ` and ${faults.size - MAX_NAMED} more` : '';
    const named = [...faults].slice(0, MAX_NAMED).join(', ') + rest;
    return `The narrative has ${named}, which FHIR does not allow (txt-1): remove it.`;
  }
  return mayBeEmpty || /[^ \t\r\n]/.test(textOf(root)) || all.some(({ name }) => name === 'img')
    ? undefined
    : 'The narrative is empty (txt-2): give it some text, or leave it out.';
}

function faultsOf({ name, namespace, attributes }: XmlElement): string[] {
  if (namespace !== XHTML_NAMESPACE || !ELEMENTS.has(name)) return [`the element ${quote(name)}`];
  return attributes.flatMap(([attribute, value]) => {
    if (!ATTRIBUTES.has(attribute)) return [`the attribute ${quote(attribute)}`];
    if (attribute === 'style' && ACTIVE_STYLE.test(plainStyle(value)))
      return [`the active style ${quote(value)}`];
    if (!LINKS.has(attribute)) return [];
    const url = squeezed(value);
    if (/^(java|vb)script:/.test(url)) return ['a link to a script'];
    // An image runs no script, even in SVG. The same data, followed as a link, is a page.
    const isImage =
      name === 'img' &&
      attribute === 'src' &&
      /^data:(image\/|application\/octet-stream|[;,])/.test(url);
    return url.startsWith('data:') && !isImage ? ['a data: URL that is not an img’s image'] : [];
  });
}

/** Browsers pass over case, white space and control characters. */
function squeezed(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, '').toLowerCase();
}

/** A style with its escapes read, with and without what may be comments. */
function plainStyle(style: string): string {
  const read = style.replace(/\\(?:([\da-f]{1,6})|(.))/gis, (_, hex?: string, other?: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (other ?? ''),
  );
  return squeezed(`${read};${read.replace(/\/\*.*?(\*\/|$)/gs, '')}`);
}
