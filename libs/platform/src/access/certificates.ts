// A client certificate in place of a token, for systems that have no way to get one.
import proxyAddress from 'proxy-addr';
import { Refusal, type Caller, type Token } from '#documents';
import type { Request } from '../http/request.js';
import type { Settings } from '../settings/settings.js';
import { certificateOn } from './peer.js';

/** It keeps a certificate's holder apart from any token's subject of the same name. */
const ISSUER = 'urn:cartulary:certificates';

/** A browser sends at least one of these over HTTPS, and no page can take them off. */
const OF_BROWSERS = ['origin', 'sec-fetch-site'];
const OF_PROXIES = ['forwarded', 'x-forwarded-for', 'via'];

/** Gives the token that a request's certificate stands for, if it stands for any. */
export function certificateReader({
  tlsClientScope: scopes,
  trustedProxies = [],
}: Settings): (request: Request, peer: Caller) => Token | undefined {
  const isProxy = proxyAddress.compile(trustedProxies);
  return ({ headers, raw: { socket } }, { certificate: subject }) => {
    if (!scopes || !subject || headers.authorization !== undefined) return undefined;
    const hasAny = (names: string[]): boolean => names.some((name) => name in headers);
    // A browser presents its certificate for any page that asks, as it would a cookie.
    if (hasAny(OF_BROWSERS)) throw needsToken('A browser’s certificate grants nothing');
    // The certificate is then the proxy's own, and would be lent to everyone behind it.
    if (hasAny(OF_PROXIES) || isProxy(socket.remoteAddress ?? '', 0))
      throw needsToken('A proxy’s certificate grants nothing');

    // A connection, or a session that is resumed, can outlast the certificate that opened it.
    const expires = Date.parse(certificateOn(socket)?.validTo ?? '');
    if (expires > Date.now()) return { issuer: ISSUER, subject, scopes, expires };
    throw Refusal.of('unauthenticated', 'expired', 'The certificate has expired: get a new one.');
  };
}

function needsToken(reason: string): Refusal {
  const message = `${reason}: send a token in the header "Authorization: Bearer …".`;
  return Refusal.of('unauthenticated', 'login', message);
}
