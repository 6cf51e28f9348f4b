import { quote, Refusal } from '#documents';
import { elementsOf, parseXml, textOf, XHTML_NAMESPACE, type XmlElement } from '../xml/tree.js';
import { isLoneDiv } from '../xml/xhtml.js';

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

/** What keeps a narrative's `div` from being the plain, inert XHTML that FHIR allows, if anything. */
export function narrativeFault(div: string): string | undefined {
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
  for (const element of all) {
    const fault = elementFault(element);
    if (fault) return `The narrative has ${fault}, which FHIR does not allow (txt-1): remove it.`;
    for (const child of elementsOf(element)) all.push(child);
  }
  return /[^ \t\r\n]/.test(textOf(root)) || all.some(({ name }) => name === 'img')
    ? undefined
    : 'The narrative is empty (txt-2): give it some text, or leave it out.';
}

function elementFault({ name, namespace, attributes }: XmlElement): string | undefined {
  if (namespace !== XHTML_NAMESPACE || !ELEMENTS.has(name)) return `the element ${quote(name)}`;
  for (const [attribute, value] of attributes) {
    if (!ATTRIBUTES.has(attribute)) return `the attribute ${quote(attribute)}`;
    const isLink = attribute === 'href' || attribute === 'src';
    if (isLink && /^(java|vb)script:/i.test(value.replace(/\s/g, ''))) return 'a link to a script';
  }
  return undefined;
}
