import { Refusal } from '#documents';
import { isLoopback } from '../settings/formats.js';
import type { Settings } from '../settings/settings.js';
import type { Request } from './request.js';

/**
 * Keeps web pages away from a server that trusts whoever can reach it. A foreign `Origin` is another
 * site's page at work; a foreign `Host` is one whose name has been pointed at this machine.
 */
export function originCheck({
  baseUrl,
  noAuth,
  hasAccessControl,
  corsOrigins = [],
}: Settings): (request: Request) => Refusal | undefined {
  const base = new URL(baseUrl);
  // A page whose name has been pointed here has no token.
  const takesAnyHost = noAuth || hasAccessControl;
  const welcome = new Set([base.origin, ...corsOrigins]);
  return ({ headers: { host = '', origin } }) => {
    const hostname = host.replace(/:\d+$/, '').toLowerCase();
    if (!takesAnyHost && host !== '' && !isLoopback(hostname) && hostname !== base.hostname) {
      return Refusal.of(
        'forbidden',
        'forbidden',
        'The Host header names another server: use this server’s address, or set CARTULARY_BASE_URL.',
      );
    }
    if (
      origin !== undefined &&
      !welcome.has(origin) &&
      !welcome.has('*') &&
      URL.parse(origin)?.host !== host
    ) {
      return Refusal.of(
        'forbidden',
        'forbidden',
        'The Origin header names another site, whose pages may not use this server unless CARTULARY_CORS_ORIGINS lists it.',
      );
    }
    return undefined;
  };
}
