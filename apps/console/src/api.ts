import { Exchange, Refused, type Call } from '#client';
import { ADDRESS } from './address.js';
import { currentToken, expire, renewIfDue } from './session/session.js';

/** The server that served this page, as whoever is signed in. */
class OwnServer extends Exchange {
  override send(path: string, call?: Call): Promise<Response> {
    // Documents must not stay on the disk of a shared computer.
    return signedIn(() => super.send(path, { ...call, cache: 'no-store' }));
  }
}

export const exchange = new OwnServer(ADDRESS, currentToken);

/** Makes a request with a token that is still good, or else asks the user for another. */
export async function signedIn<Answer>(request: () => Promise<Answer>): Promise<Answer> {
  await renewIfDue();
  const used = currentToken();
  try {
    return await request();
  } catch (error) {
    if (error instanceof Refused && error.status === 401 && used === currentToken())
      expire(error.message);
    throw error;
  }
}
