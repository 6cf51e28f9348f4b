// SOAP 1.2 over HTTP, plain or as MTOM.
import { Readable } from 'node:stream';
import type { MIMEType } from 'node:util';
import { quote, type Problem } from '#documents';
import { decodeXml, Tally } from '#fhir';
import {
  bareId,
  callIn,
  malformed,
  packaged,
  partsIn,
  readEnvelope,
  replyActionOf,
  SOAP_TYPE,
  SoapFault,
  writeEnvelope,
  writeFault,
  wsdlOf,
  type Actor,
  type Call,
  type Enclosure,
  type Part,
  type SoapTransaction,
} from '#xds';
import { collect, holdValues, requireMediaType, streamBody, upTo, type Limit } from './body.js';
import type { Reply } from './fhir.js';
import { charsetOf, contentType, type Request } from './request.js';

const PACKAGE_TYPE = 'multipart/related';

/** So that even a fault can say which message it answers. */
const messageIds = new WeakMap<Request, string | undefined>();

export interface SoapReading {
  actor: Actor;
  envelopeLimit: Limit;
  /** Without it, a package may hold nothing but the envelope. */
  enclosures?: { bodyLimit: Limit; take(part: Part): Promise<void> };
}

export function isPackaged(request: Request): boolean {
  return contentType(request)?.essence === PACKAGE_TYPE;
}

export async function readSoap(request: Request, reading: SoapReading): Promise<Call> {
  // SOAP 1.1's type is let in, to be told of the mismatch in SOAP's own way.
  requireMediaType(request, [SOAP_TYPE, PACKAGE_TYPE, 'text/xml']);
  const { envelopeLimit, enclosures } = reading;
  const isPackage = isPackaged(request);
  const body = streamBody(request, (isPackage && enclosures?.bodyLimit) || envelopeLimit);
  const read = isPackage
    ? readPackage(request, body, reading)
    : readCall(request, body, charsetOf(request), reading);
  // Left half read by a failure, the body would stall the next request on its connection.
  return read.finally(() => body.return(undefined));
}

async function readPackage(
  request: Request,
  body: AsyncGenerator<Buffer>,
  reading: SoapReading,
): Promise<Call> {
  const { params } = contentType(request) as MIMEType;
  const [boundary, start] = [params.get('boundary'), params.get('start')];
  if (!boundary) throw malformed(`The Content-Type ${PACKAGE_TYPE} needs a boundary parameter.`);

  let call: Call | undefined;
  for await (const part of partsIn(body, boundary)) {
    if (!call && (!start || part.id === bareId(start))) {
      const bytes = upTo(part.bytes, reading.envelopeLimit, 'The envelope');
      call = await readCall(request, bytes, charsetIn(part), reading);
    } else if (reading.enclosures) await reading.enclosures.take(part);
    else throw malformed('This address takes no documents: send the envelope alone.');
  }
  if (call) return call;
  throw malformed(
    `No MIME part has the Content-ID ${quote(start)}, which the Content-Type gives as its start.`,
  );
}

async function readCall(
  request: Request,
  bytes: AsyncIterable<Buffer>,
  charset: string | undefined,
  { actor }: SoapReading,
): Promise<Call> {
  const tally = new Tally();
  const envelope = readEnvelope(decodeXml(await collect(request, bytes), charset), tally);
  messageIds.set(request, envelope.messageId);
  holdValues(request, tally);
  return callIn(envelope, actor);
}

function charsetIn({ contentType = '' }: Part): string | undefined {
  return /;\s*charset\s*=\s*"?([\w.:-]+)/i.exec(contentType)?.[1];
}

/** With `enclosures`, even none, the answer is MTOM. */
export async function sendSoap(
  reply: Reply,
  transaction: SoapTransaction,
  body: string,
  enclosures?: Enclosure[],
): Promise<void> {
  const action = replyActionOf(transaction);
  const envelope = writeEnvelope({ action, relatesTo: messageIds.get(reply.request) }, body);
  reply.status(200);
  if (!enclosures) {
    await reply.type(`${SOAP_TYPE}; charset=UTF-8; action="${action}"`).send(envelope);
    return;
  }
  const { contentType, length, bytes } = packaged(envelope, enclosures);
  reply.headers({ 'content-type': contentType, 'content-length': length });
  await reply.send(Readable.from(bytes, { objectMode: false }));
}

export async function sendFault(
  reply: Reply,
  { status, problems }: { status: number; problems: readonly Problem[] },
  cause: unknown,
): Promise<void> {
  const code = status >= 500 ? 'Receiver' : 'Sender';
  const fault = cause instanceof SoapFault ? cause.fault : ({ code } as const);
  const reason = problems.map(({ message }) => message).join(' ');
  const envelope = writeFault(fault, reason, messageIds.get(reply.request));
  await reply.status(status).type(`${SOAP_TYPE}; charset=UTF-8`).send(envelope);
}

export async function sendWsdl(reply: Reply, actor: Actor, baseUrl: string): Promise<void> {
  const address = `${baseUrl}/xds/${actor.toLowerCase()}`;
  await reply.type('text/xml; charset=UTF-8').send(wsdlOf(actor, address));
}
