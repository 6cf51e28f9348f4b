import { randomUUID } from 'node:crypto';
import { declaring, tag, textTag } from '../xml.js';

export const SOAP_TYPE = 'application/soap+xml';

export interface Addressing {
  action: string;
  /** The request's MessageID, if it had one. */
  relatesTo?: string;
  headers?: string[];
}

export function writeEnvelope(
  { action, relatesTo, headers = [] }: Addressing,
  body: string,
): string {
  const envelope = tag('soap:Envelope', declaring('soap', 'wsa'), [
    tag('soap:Header', {}, [
      textTag('wsa:Action', action, { 'soap:mustUnderstand': 'true' }),
      textTag('wsa:MessageID', `urn:uuid:${randomUUID()}`),
      ...(relatesTo ? [textTag('wsa:RelatesTo', relatesTo)] : []),
      ...headers,
    ]),
    tag('soap:Body', {}, [body]),
  ]);
  return `<?xml version="1.0" encoding="UTF-8"?>${envelope}`;
}
