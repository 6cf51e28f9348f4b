// WS-Addressing, as IHE's web services use it (ITI TF-2, V.3.2.2).
import { quote } from '#documents';
import { textOf, type XmlElement } from '#fhir';
import {
  actionOf,
  SOAP_TRANSACTIONS,
  transactionsOf,
  type Actor,
  type SoapTransaction,
} from '../transactions.js';
import { childOf, childrenOf, fullName, is, NAMESPACES, partsOf, tag, textTag } from '../xml.js';
import { checkUnderstood, type Envelope } from './envelope.js';
import { malformed, SoapFault } from './fault.js';

/** A request that is fit to be acted on. */
export interface Call {
  transaction: SoapTransaction;
  body: XmlElement;
}

const ANONYMOUS = `${NAMESPACES.wsa}/anonymous`;
const NONE = `${NAMESPACES.wsa}/none`;

export function callIn(envelope: Envelope, actor: Actor): Call {
  checkUnderstood(envelope);
  checkReplyAddresses(envelope);
  const transaction = transactionIn(envelope, actor);
  const { request } = SOAP_TRANSACTIONS[transaction];
  const [body, other] = envelope.content;
  if (body && !other && is(body, request)) return { transaction, body };

  const { namespace, local } = partsOf(request);
  const found = other ? 'several elements' : quote(body && fullName(body));
  throw malformed(
    `The Body of ${transaction} is one {${namespace}}${local}, and this has ${found}.`,
  );
}

function transactionIn(envelope: Envelope, actor: Actor): SoapTransaction {
  const offered = transactionsOf(actor);
  const choice = offered.map(actionOf).join(' or ');
  const header = single(envelope, 'Action');
  if (!header) {
    const message = `The message has no Action header, in ${NAMESPACES.wsa}: give ${choice}.`;
    throw headerFault('Action', ['MessageAddressingHeaderRequired'], message);
  }
  const action = textOf(header).trim();
  const transaction = offered.find((code) => actionOf(code) === action);
  if (transaction) return transaction;
  const detail = tag('wsa:ProblemAction', {}, [textTag('wsa:Action', action.slice(0, 256))]);
  throw new SoapFault(
    { code: 'Sender', subcodes: ['ActionNotSupported'], detail },
    `The ${actor.toLowerCase()} has no action ${quote(action)}: give ${choice}.`,
  );
}

/** An answer is never sent anywhere but back: the address would be the sender's to choose. */
function checkReplyAddresses(envelope: Envelope): void {
  single(envelope, 'MessageID');
  for (const name of ['ReplyTo', 'FaultTo']) {
    const address = childOf(single(envelope, name), 'wsa:Address');
    const fit = name === 'FaultTo' ? [ANONYMOUS, NONE] : [ANONYMOUS];
    if (!address || fit.includes(textOf(address).trim())) continue;
    const message = `Asynchronous exchange is not supported: leave ${name} out, or make it ${ANONYMOUS}.`;
    throw headerFault(name, ['InvalidAddressingHeader', 'OnlyAnonymousAddressSupported'], message);
  }
}

function single({ header }: Envelope, name: string): XmlElement | undefined {
  const [only, other] = childrenOf(header, `wsa:${name}`);
  if (!other) return only;
  const message = `The message has more than one ${name} header: keep one.`;
  throw headerFault(name, ['InvalidAddressingHeader', 'InvalidCardinality'], message);
}

function headerFault(name: string, subcodes: string[], message: string): SoapFault {
  const detail = textTag('wsa:ProblemHeaderQName', `wsa:${name}`);
  return new SoapFault({ code: 'Sender', subcodes, detail }, message);
}
