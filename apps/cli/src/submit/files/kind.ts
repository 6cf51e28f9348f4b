// What a file is, by its content: a CDA that is called letter.txt still has a patient of its own.
import { Failure } from '../../maintenance/failure.js';
import { plainTypeOf } from './media-type.js';

export interface Kind {
  /** A `described` file, in CDA or a FHIR document, has its metadata. A `resource` is a request. */
  kind: 'plain' | 'described' | 'resource';
  contentType: string;
  resourceType?: string;
}

interface Outline {
  resourceType?: string;
  type?: string;
}

/** Not a party: posted alone, it could be a second record of the same person. */
const SENDABLE = ['Bundle', 'DocumentManifest', 'DocumentReference', 'List'];

const TELLTALE =
  /<([\w.-]+:)?ClinicalDocument[\s>]|["']resourceType["']\s*:|=\s*["']http:\/\/hl7\.org\/fhir["']/;

const AS_PLAIN = 'To file it unread, add --plain and --patient.';

export function kindOf(name: string, head: Buffer, json: Outline, asPlain: boolean): Kind {
  const plain = (): Kind => ({ kind: 'plain', contentType: plainTypeOf(name, head) });
  if (asPlain) return plain();
  if (json.resourceType) return fhirKind(json, 'application/fhir+json');

  // Markup is ASCII, whatever the encoding of the text between.
  const text = head
    .toString('latin1')
    .replaceAll('\0', '')
    .replace(/^[\s\xef\xbb\xbf\xfe\xff]+/, '');
  const { root, tag, rest } = rootOf(text);
  if (root === 'ClinicalDocument') return { kind: 'described', contentType: 'text/xml' };
  if (/^[A-Z]/.test(root) && tag.includes('http://hl7.org/fhir')) {
    const type = /<(?:[\w.-]+:)?type\s[^>]*?value\s*=\s*["']([^"']*)/.exec(rest)?.[1];
    return fhirKind({ resourceType: root, type }, 'application/fhir+xml');
  }

  const isStructured = /^[<{[]/.test(text) || /\.(xml|cda|(nd)?json)$/i.test(name);
  if (!isStructured || !TELLTALE.test(text)) return plain();
  throw new Failure(
    root === 'feed'
      ? 'It is a DSTU1 feed: make a bundle of it with "cartulary convert --from dstu1".'
      : `It holds CDA or FHIR, but is damaged or wrapped in something else, so its patient cannot be read. ${AS_PLAIN}`,
  );
}

function fhirKind({ resourceType = '', type }: Outline, contentType: string): Kind {
  if (resourceType === 'Bundle' && type === 'document') return { kind: 'described', contentType };
  if (SENDABLE.includes(resourceType)) return { kind: 'resource', contentType, resourceType };
  throw new Failure(
    `It is a FHIR ${resourceType}, and neither a bundle, a document nor a set. ${AS_PLAIN}`,
  );
}

/** The first element's name and start tag, and what follows them. */
function rootOf(text: string): { root: string; tag: string; rest: string } {
  const body = text.startsWith('<') ? text.replace(/<!--.*?(-->|$)|<\?.*?(\?>|$)/gs, '') : '';
  const [tag = '', root = ''] = /<(?:[\w.-]+:)?([\w.-]+)[^>]*/.exec(body) ?? [];
  return { root, tag, rest: body.slice(body.indexOf(tag) + tag.length) };
}
