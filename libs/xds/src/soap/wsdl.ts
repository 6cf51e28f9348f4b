// The WSDL of each actor, with the names that ITI TF-2, Appendix V prescribes.
import {
  actionOf,
  replyActionOf,
  SOAP_TRANSACTIONS,
  transactionsOf,
  type Actor,
  type SoapTransaction,
} from '../transactions.js';
import { declaring, NAMESPACES, partsOf, tag, type Name } from '../xml.js';

const OWN_NAMESPACES = {
  xmlns: 'http://schemas.xmlsoap.org/wsdl/',
  'xmlns:soap12': 'http://schemas.xmlsoap.org/wsdl/soap12/',
  'xmlns:wsaw': 'http://www.w3.org/2006/05/addressing/wsdl',
  'xmlns:xsd': 'http://www.w3.org/2001/XMLSchema',
};

/** It imports nothing, so a client that reads it needs no other address. */
export function wsdlOf(actor: Actor, address: string): string {
  const name = `Document${actor}`;
  const codes = transactionsOf(actor);
  const messages = codes.flatMap((code): [string, Name][] => {
    const { request, response } = SOAP_TRANSACTIONS[code];
    return [
      [messageOf(code), request],
      [messageOf(code, 'Response'), response],
    ];
  });
  const namespaces = { ...OWN_NAMESPACES, ...declaring('xds', 'rs', 'lcm', 'query') };
  const definitions = tag('definitions', { ...namespaces, name, targetNamespace: NAMESPACES.xds }, [
    tag('types', {}, schemasOf(messages.map(([, element]) => element))),
    ...messages.map(([message, element]) =>
      tag('message', { name: message }, [tag('part', { name: 'body', element })]),
    ),
    tag('portType', { name: `${name}_PortType` }, codes.map(abstractOperation)),
    tag('binding', { name: `${name}_Binding_Soap12`, type: `xds:${name}_PortType` }, [
      tag('wsaw:UsingAddressing'),
      tag('soap12:binding', {
        style: 'document',
        transport: 'http://schemas.xmlsoap.org/soap/http',
      }),
      ...codes.map(boundOperation),
    ]),
    tag('service', { name: `${name}_Service` }, [
      tag('port', { name: `${name}_Port_Soap12`, binding: `xds:${name}_Binding_Soap12` }, [
        tag('soap12:address', { location: address }),
      ]),
    ]),
  ]);
  return `<?xml version="1.0" encoding="UTF-8"?>\n${definitions}\n`;
}

/** The elements are declared with open content. Their schemas are OASIS's and IHE's to publish. */
function schemasOf(elements: Name[]): string[] {
  const lax = { processContents: 'lax' };
  const open = tag('xsd:complexType', {}, [
    tag('xsd:sequence', {}, [tag('xsd:any', { ...lax, minOccurs: '0', maxOccurs: 'unbounded' })]),
    tag('xsd:anyAttribute', lax),
  ]);
  const names = [...new Set(elements)].map(partsOf);
  return [...new Set(names.map(({ namespace }) => namespace))].map((targetNamespace) =>
    tag(
      'xsd:schema',
      { targetNamespace, elementFormDefault: 'qualified' },
      names
        .filter(({ namespace }) => namespace === targetNamespace)
        .map(({ local }) => tag('xsd:element', { name: local }, [open])),
    ),
  );
}

function abstractOperation(code: SoapTransaction): string {
  return tag('operation', { name: operationOf(code) }, [
    tag('input', { message: `xds:${messageOf(code)}`, 'wsaw:Action': actionOf(code) }),
    tag('output', {
      message: `xds:${messageOf(code, 'Response')}`,
      'wsaw:Action': replyActionOf(code),
    }),
  ]);
}

function boundOperation(code: SoapTransaction): string {
  const literal = [tag('soap12:body', { use: 'literal' })];
  return tag('operation', { name: operationOf(code) }, [
    tag('soap12:operation', { soapActionRequired: 'false' }),
    tag('input', {}, literal),
    tag('output', {}, literal),
  ]);
}

function operationOf(code: SoapTransaction): string {
  const { actor, name } = SOAP_TRANSACTIONS[code];
  return `Document${actor}_${name}`;
}

function messageOf(code: SoapTransaction, suffix = ''): string {
  return `${SOAP_TRANSACTIONS[code].name}${suffix}_Message`;
}
