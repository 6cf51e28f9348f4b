import { quote } from '#documents';
import { elementsOf, parseXml, textOf, type Tally, type XmlElement } from '#fhir';
import { childOf, childrenOf, fullName, is, NAMESPACES, tag } from '../xml.js';
import { malformed, SoapFault } from './fault.js';

export interface Envelope {
  messageId?: string;
  header?: XmlElement;
  /** What the Body holds. */
  content: XmlElement[];
}

/** The roles that an ultimate receiver plays. A block for any other is not addressed to it. */
const OWN_ROLES = ['', `${NAMESPACES.soap}/role/next`, `${NAMESPACES.soap}/role/ultimateReceiver`];

const UNDERSTOOD = ['Action', 'MessageID', 'To', 'From', 'ReplyTo', 'FaultTo', 'RelatesTo'];

export function readEnvelope(text: string, tally?: Tally): Envelope {
  // It could carry control characters, which no answer could give back.
  if (/^\s*<\?xml\s+version\s*=\s*["'](?!1\.0["'])/.test(text))
    throw malformed('A SOAP message is XML 1.0: correct the version in its declaration.');
  const root = parseXml(text, undefined, tally);
  if (!is(root, 'soap:Envelope')) throw versionMismatch(root);

  const [headers, bodies] = [childrenOf(root, 'soap:Header'), childrenOf(root, 'soap:Body')];
  const [[header], [body]] = [headers, bodies];
  if (!body || elementsOf(root).length !== (header ? 2 : 1))
    throw malformed('An Envelope holds at most one Header, and one Body, and nothing else.');
  const id = childOf(header, 'wsa:MessageID');
  return { messageId: id && textOf(id).trim(), header, content: elementsOf(body) };
}

/** SOAP 1.2, part 1, 2.6: nothing is done for a message with a mandatory header that is not known. */
export function checkUnderstood({ header }: Envelope): void {
  const unknown = (header ? elementsOf(header) : []).filter(
    (block) =>
      /^(true|1)$/.test(soapAttribute(block, 'mustUnderstand')) &&
      OWN_ROLES.includes(soapAttribute(block, 'role')) &&
      !UNDERSTOOD.some((name) => is(block, `wsa:${name}`)),
  );
  const [first] = unknown;
  if (!first) return;
  const remedy = unknown.some(({ name }) => name === 'Security')
    ? 'XUA (SAML) and WS-Security are not supported, so send a bearer token or a client certificate instead'
    : 'leave it out';
  const headers = unknown
    .filter(({ namespace }) => namespace)
    .slice(0, 10)
    .map(({ name, namespace }) =>
      tag('soap:NotUnderstood', { qname: `block:${name}`, 'xmlns:block': namespace }),
    );
  throw new SoapFault(
    { code: 'MustUnderstand', headers },
    `The header ${quote(fullName(first))} must be understood, and is not: ${remedy}.`,
  );
}

function soapAttribute({ attributes }: XmlElement, local: string): string {
  return attributes.find(([name]) => name.split(':').at(-1) === local)?.[1].trim() ?? '';
}

function versionMismatch(root: XmlElement): SoapFault {
  const supported = tag('soap:SupportedEnvelope', { qname: 'soap:Envelope' });
  return new SoapFault(
    { code: 'VersionMismatch', headers: [tag('soap:Upgrade', {}, [supported])] },
    `The message is ${quote(fullName(root))}: send an Envelope of SOAP 1.2, in ${NAMESPACES.soap}.`,
  );
}
