import type { X509Certificate } from 'node:crypto';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import proxyAddress from 'proxy-addr';
import type { Caller } from '#documents';
import type { Request } from '../http/request.js';

/** Gives what the connection says of a caller. Only a trusted proxy may speak for another address. */
export function peerReader(trustedProxies: string[] = []): (request: Request) => Caller {
  const isTrusted = proxyAddress.compile(trustedProxies);
  return ({ raw }) =>
    peerOn(raw.socket, trustedProxies.length > 0 ? proxyAddress(raw, isTrusted) : undefined);
}

/** Whoever is at the other end of a socket. */
export function peerOn(socket: Socket, given = socket.remoteAddress): Caller {
  // A socket that has closed has no address.
  const address = (given || 'unknown').replace(/^::ffff:(?=\d+\.)/, '');
  const subject = certificateOn(socket)?.subject;
  return subject ? { address, certificate: subject.replaceAll('\n', ', ') } : { address };
}

/** The client's certificate, if it has been verified. */
export function certificateOn(socket: Socket): X509Certificate | undefined {
  return socket instanceof TLSSocket && socket.authorized
    ? socket.getPeerX509Certificate()
    : undefined;
}
