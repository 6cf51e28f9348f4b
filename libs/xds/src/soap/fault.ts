import { Refusal } from '#documents';
import { NAMESPACES, tag, textTag } from '../xml.js';
import { writeEnvelope } from './write.js';

export interface FaultCode {
  code: 'Sender' | 'Receiver' | 'MustUnderstand' | 'VersionMismatch';
  /** WS-Addressing's, from the widest to the narrowest. */
  subcodes?: string[];
  /** Header blocks and a detail that say more, as XML. */
  headers?: string[];
  detail?: string;
}

/** A refusal for which SOAP or WS-Addressing has a code of its own. */
export class SoapFault extends Refusal {
  constructor(
    readonly fault: FaultCode,
    message: string,
  ) {
    super([{ type: 'structure', message }]);
  }
}

/** The refusal of a message that cannot be read at all, which makes it the sender's fault. */
export function malformed(message: string): Refusal {
  return Refusal.of('invalid', 'structure', message);
}

/** SOAP 1.2, part 1, 5.4; WS-Addressing's SOAP binding, 6. */
export function writeFault(fault: FaultCode, reason: string, relatesTo?: string): string {
  const { code, subcodes = [], headers, detail } = fault;
  const subcode = subcodes.reduceRight<string[]>(
    (inner, value) => [tag('soap:Subcode', {}, [textTag('soap:Value', `wsa:${value}`), ...inner])],
    [],
  );
  const body = tag('soap:Fault', {}, [
    tag('soap:Code', {}, [textTag('soap:Value', `soap:${code}`), ...subcode]),
    tag('soap:Reason', {}, [textTag('soap:Text', reason, { 'xml:lang': 'en' })]),
    ...(detail ? [tag('soap:Detail', {}, [detail])] : []),
  ]);
  const action = `${NAMESPACES.wsa}/${subcodes.length > 0 ? 'fault' : 'soap/fault'}`;
  return writeEnvelope({ action, relatesTo, headers }, body);
}
