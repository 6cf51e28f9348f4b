// A sender of HL7 v2 that shares no code with the server.
import { randomUUID } from 'node:crypto';
import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { onTestFinished } from 'vitest';

export const AUTHORITY = '2.999.8';

export const cx = (id, oid = AUTHORITY) => `${id}^^^&${oid}&ISO`;

export function adt(event, pid, { id = randomUUID().slice(0, 8), charset = '', more = [] } = {}) {
  return [
    `MSH|^~\\&|PAS|WARD|CARTULARY|EXCHANGE|20260101120000||ADT^${event}|${id}|P|2.5||||||${charset}`,
    'EVN||20260101120000',
    `PID|||${pid}`,
    ...more,
    'PV1||O\r',
  ].join('\r');
}

export const a40 = (subsumed, surviving) => adt('A40', surviving, { more: [`MRG|${subsumed}`] });

export const frame = (text, encoding = 'utf8') => Buffer.from(`\x0b${text}\x1c\r`, encoding);

function readAck(text) {
  const segments = text.split('\r').map((segment) => segment.split('|'));
  const [, code, id] = segments.find(([name]) => name === 'MSA');
  const [, , at, condition, , , , , why] = segments.find(([name]) => name === 'ERR') ?? [];
  return { code, id, at, condition: condition?.split('^')[0], why };
}

/** A connection that lasts as long as the test. */
export function senderTo(port, tls?) {
  const address = { host: '127.0.0.1', port };
  const socket = tls ? connectTls({ ...address, ...tls }) : connect(address);
  onTestFinished(() => void socket.destroy());
  let received = '';
  let wake;
  socket.setEncoding('latin1').on('data', (text) => {
    received += text;
    wake?.();
  });
  // However it is cut off, what matters is what had been received by then.
  socket.on('error', () => undefined).on('close', () => wake?.());
  const closed = new Promise((resolve) => socket.on('close', () => resolve(received)));

  /** The next acknowledgement. Absent if the connection has closed without one. */
  async function next() {
    while (!received.includes('\x1c\r')) {
      if (socket.closed) return undefined;
      await new Promise((resolve) => (wake = resolve));
    }
    const [text] = received.split('\x1c\r');
    received = received.slice(text.length + 2);
    return readAck(text);
  }

  function send(text, encoding?) {
    socket.write(frame(text, encoding));
    return next();
  }
  return { socket, closed, next, send };
}
