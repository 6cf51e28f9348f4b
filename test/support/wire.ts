// HTTP by hand, for what no client library will send.
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

export function headOf(line, headers = {}) {
  const fields = Object.entries({ host: '127.0.0.1', ...headers }).map((field) => field.join(': '));
  return [`${line} HTTP/1.1`, ...fields, '', ''].join('\r\n');
}

export const wireTo = (port) => wireOver(connect(port, '127.0.0.1'));

/** A connection that lasts as long as the test. It reads nothing until it is asked to. */
export function wireOver(socket) {
  onTestFinished(() => void socket.destroy());
  socket.on('error', () => undefined).pause();
  const closed = new Promise((resolve) => socket.once('close', resolve));
  const chunks = [];

  const wire = {
    socket,
    send(bytes) {
      socket.write(bytes);
      return wire;
    },

    /** Sends the parts with a pause after each, for as long as the server takes them. */
    async drip(parts, pauseMs) {
      for (const part of parts) {
        if (!socket.writable) return;
        socket.write(part);
        await sleep(pauseMs);
      }
    },

    /** The first answer, and all that follows it, once the server has closed the connection. */
    async answer({ pauseMs = 0 } = {}) {
      socket.on('data', (chunk) => {
        chunks.push(chunk);
        if (pauseMs > 0) void sleep(pauseMs, socket.pause()).then(() => socket.resume());
      });
      socket.resume();
      await closed;
      return parsed(Buffer.concat(chunks));
    },
  };
  return wire;
}

function parsed(bytes) {
  const end = bytes.indexOf('\r\n\r\n');
  const [line, ...fields] = bytes.toString('latin1', 0, end).split('\r\n');
  const headers = Object.fromEntries(
    fields
      .map((field) => field.split(/: (.*)/))
      .map(([name, value]) => [name.toLowerCase(), value]),
  );
  const rest = bytes.subarray(end + 4);
  return {
    status: Number(line.split(' ')[1]),
    headers,
    bytes: rest,
    get text() {
      return rest.toString();
    },
    get body() {
      return JSON.parse(rest.toString());
    },
  };
}
