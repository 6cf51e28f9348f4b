// OpenID Connect's code flow with PKCE, as a public client.
import * as oauth4 from 'oauth4webapi';
import { Exchange, type Signpost } from '#client';
import { ADDRESS } from '../address.js';
import type { Session } from './session.js';

export type OAuth = NonNullable<NonNullable<Signpost['signIn']>['oauth']>;

/** What must be remembered while the browser is at the identity server. */
interface Departure {
  verifier: string;
  state: string;
  nonce?: string;
  hash: string;
}

const KEY = 'cartulary departure';

/** Leaves for the identity server, which sends the browser back to the console's own address. */
export async function begin({ clientId, scope, audience }: OAuth): Promise<void> {
  if (!isSecureContext) throw new Error('Signing in needs the console to be served over HTTPS.');
  const { authorization_endpoint: endpoint } = await identityServer();
  if (!endpoint)
    throw new Error('The identity server does not say where to sign in. It may be down.');
  const departure: Departure = {
    verifier: oauth4.generateRandomCodeVerifier(),
    state: oauth4.generateRandomState(),
    nonce: scope.split(' ').includes('openid') ? oauth4.generateRandomNonce() : undefined,
    hash: location.hash,
  };
  sessionStorage.setItem(KEY, JSON.stringify(departure));
  location.assign(
    withQuery(endpoint, {
      response_type: 'code',
      client_id: clientId,
      redirect_uri: ADDRESS,
      scope,
      aud: audience,
      state: departure.state,
      nonce: departure.nonce,
      code_challenge: await oauth4.calculatePKCECodeChallenge(departure.verifier),
      code_challenge_method: 'S256',
    }),
  );
}

export function isReturning(): boolean {
  return new URLSearchParams(location.search).has('state');
}

export async function finish({ clientId }: OAuth): Promise<Session> {
  const answer = new URL(location.href);
  const departure = JSON.parse(sessionStorage.getItem(KEY) ?? 'null') as Departure | null;
  sessionStorage.removeItem(KEY);
  history.replaceState(null, '', ADDRESS + (departure?.hash ?? ''));
  dispatchEvent(new HashChangeEvent('hashchange'));
  if (!departure) throw new Error('it was not begun in this tab');

  const [server, client] = [await identityServer(), { client_id: clientId }];
  const response = await oauth4.authorizationCodeGrantRequest(
    server,
    client,
    oauth4.None(),
    oauth4.validateAuthResponse(server, client, answer, departure.state),
    ADDRESS,
    departure.verifier,
    optionsFor(server),
  );
  const expected = { expectedNonce: departure.nonce };
  return sessionOf(
    await oauth4.processAuthorizationCodeResponse(server, client, response, expected),
  );
}

export async function renew({ clientId }: OAuth, refreshToken: string): Promise<Session> {
  const [server, client] = [await identityServer(), { client_id: clientId }];
  const response = await oauth4.refreshTokenGrantRequest(
    server,
    client,
    oauth4.None(),
    refreshToken,
    optionsFor(server),
  );
  return sessionOf(await oauth4.processRefreshTokenResponse(server, client, response));
}

/** Where to end the session at the identity server too, or the next person could walk into it. */
export async function exitUrl({ clientId }: OAuth, idToken: string): Promise<string | undefined> {
  const { end_session_endpoint: endpoint } = await identityServer();
  const query = {
    client_id: clientId,
    id_token_hint: idToken,
    post_logout_redirect_uri: ADDRESS,
  };
  return endpoint && withQuery(endpoint, query);
}

export function reasonFor(error: unknown): string {
  const { error_description, error: code, message } = error as Partial<oauth4.ResponseBodyError>;
  return `Signing in failed: ${error_description ?? code ?? message ?? 'no reason was given'}`;
}

function identityServer(): Promise<oauth4.AuthorizationServer> {
  return new Exchange(ADDRESS).json('fhir/.well-known/smart-configuration');
}

/** Plain HTTP is the operator's choice, as it is for the server's own calls to the issuer. */
function optionsFor({ issuer }: oauth4.AuthorizationServer): oauth4.TokenEndpointRequestOptions {
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- marked so only to stand out
  return { [oauth4.allowInsecureRequests]: issuer.startsWith('http:') };
}

function sessionOf(answer: oauth4.TokenEndpointResponse): Session {
  const { access_token, id_token, refresh_token, expires_in: seconds } = answer;
  return {
    token: access_token,
    renewAt: seconds === undefined ? undefined : Date.now() + seconds * 800,
    ...(id_token && { idToken: id_token }),
    ...(refresh_token && { refreshToken: refresh_token }),
  };
}

function withQuery(endpoint: string, query: Record<string, string | undefined>): string {
  const url = new URL(endpoint);
  if (!/^https?:$/.test(url.protocol))
    throw new Error('The identity server’s address is not HTTP.');
  for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
  return url.href;
}
