import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { Unavailable } from '#documents';
import { translate } from './client.js';

/** The error of a real socket, when it is written to after its server has hung up. */
async function errorAfter(hangUp) {
  const server = createServer((socket) => socket.once('data', () => socket[hangUp]()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const socket = connect(server.address().port, '127.0.0.1').resume();
  socket.on('end', () => socket.end().write('too late'));
  socket.write('hello');
  return (await once(socket, 'error'))[0];
}

it.each([
  ['end', 'EPIPE'],
  ['resetAndDestroy', 'ECONNRESET'],
])('takes a socket’s own error for an outage, after the server’s %s', async (hangUp, code) => {
  const error = await errorAfter(hangUp);
  expect(error.code).toBe(code);
  expect(() => translate(error)).toThrow(Unavailable);
});

it('leaves a mistake of ours as it is', () => {
  expect(() => translate(new TypeError('ours'))).toThrow(TypeError);
});
