import { quote } from '#documents';
import { attributeOf, elementsOf, isBase64, textOf, type XmlElement } from '#fhir';
import { malformed } from '../soap/fault.js';
import { childrenOf, declaring, is, tag } from '../xml.js';

/** One of ITI-41's documents: its bytes, or the Content-IDs by which its part may go. */
export type Provided = { id: string } & ({ bytes: Buffer } | { partIds: string[] });

export function documentsIn(request: XmlElement): Provided[] {
  const seen = new Set<string>();
  return childrenOf(request, 'xds:Document').map((element) => {
    const id = attributeOf(element, 'id') ?? '';
    if (seen.has(id)) throw malformed(`Two Documents have the id ${quote(id)}: give each its own.`);
    seen.add(id);

    const [[include, other], text] = [elementsOf(element), textOf(element).trim()];
    if (include && !other && text === '' && is(include, 'xop:Include'))
      return { id, partIds: partIdsIn(attributeOf(include, 'href') ?? '') };
    if (!include && (text === '' || isBase64(text)))
      return { id, bytes: Buffer.from(text, 'base64') };
    throw malformed(`The Document ${quote(id)} must hold valid base64, or else one xop:Include.`);
  });
}

export function writeInclude(partId: string): string {
  return tag('xop:Include', { ...declaring('xop'), href: `cid:${partId}` });
}

/** A `cid:` URL escapes the Content-ID (RFC 2392). Some senders escape the header too, or neither. */
function partIdsIn(href: string): string[] {
  if (!/^cid:/i.test(href))
    throw malformed(
      `An xop:Include names a part of the same message, as cid:…, and ${quote(href)} does not. Nothing is fetched.`,
    );
  const written = href.slice('cid:'.length);
  const decoded = written.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
  return [decoded, written];
}
