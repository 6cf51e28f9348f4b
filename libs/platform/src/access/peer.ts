import { TLSSocket } from 'node:tls';
import proxyAddress from 'proxy-addr';
import type { Caller } from '#documents';
import type { Request } from '../http/request.js';

/** Gives what the connection says of a caller. Only a trusted proxy may speak for another address. */
export function peerReader(trustedProxies: string[] = []): (request: Request) => Caller {
  const isTrusted = proxyAddress.compile(trustedProxies);
  return ({ raw }) => {
    const { socket } = raw;
    const given = trustedProxies.length > 0 ? proxyAddress(raw, isTrusted) : socket.remoteAddress;
    // A socket that has closed has no address.
    const address = (given || 'unknown').replace(/^::ffff:(?=\d+\.)/, '');
    const subject =
      socket instanceof TLSSocket && socket.authorized && socket.getPeerX509Certificate()?.subject;
    return subject ? { address, certificate: subject.replaceAll('\n', ', ') } : { address };
  };
}
