// Who is signed in. It lasts as long as the tab, and no cookie is involved.
import { decodeJwt } from 'jose/jwt/decode';
import { Exchange, type Signpost } from '#client';
import { ADDRESS } from '../address.js';
import { createSignal } from '../ui/signal.js';
import * as oidc from './oidc.js';

export interface Session {
  token: string;
  idToken?: string;
  refreshToken?: string;
  /** When to use the refresh token. */
  renewAt?: number;
}

const KEY = `cartulary session ${ADDRESS}`;

const stored = sessionStorage.getItem(KEY);
const session = createSignal(stored ? (JSON.parse(stored) as Session) : undefined);

export const useSession = session.use;

/** Why the user has to sign in, if it is not simply that they have yet to. */
export const setback = createSignal<string | undefined>(undefined);

let oauth: oidc.OAuth | undefined;
let renewal: Promise<void> | undefined;

/** Learns what the server asks of its users, and finishes a sign-in that has just come back. */
export async function start(): Promise<Signpost> {
  const signpost = await new Exchange(ADDRESS).json<Signpost>('');
  oauth = signpost.signIn?.oauth;
  if (!signpost.signIn) keep(undefined);
  if (oauth && oidc.isReturning())
    await oidc.finish(oauth).then(keep, (error: unknown) => expire(oidc.reasonFor(error)));
  return signpost;
}

export function currentToken(): string | undefined {
  return session.get()?.token;
}

/** Tries a token on a route that takes any, so that a bad one is refused where it was typed. */
export async function signInWith(token: string): Promise<void> {
  await new Exchange(ADDRESS, () => token).json('fhir/$versions');
  keep({ token });
}

/** A token is renewed only for a request, so an idle tab's runs out. A refresh token works once. */
export async function renewIfDue(): Promise<void> {
  const before = session.get();
  if (!oauth || !before?.refreshToken || Date.now() < (before.renewAt ?? Infinity)) return;
  await (renewal ??= oidc
    .renew(oauth, before.refreshToken)
    .then(
      (after) => {
        if (session.get() === before) keep({ ...before, ...after });
      },
      // The old token may last a little longer. When it does not, the server says so.
      () => undefined,
    )
    .finally(() => (renewal = undefined)));
}

export function expire(reason: string): void {
  keep(undefined);
  setback.set(reason);
}

/** Loads a page afresh, so that nothing that the user saw stays in memory. */
export async function signOut(): Promise<void> {
  const { idToken } = session.get() ?? {};
  sessionStorage.clear();
  keep(undefined);
  history.replaceState(null, '', ADDRESS);
  const exit = oauth && idToken && (await oidc.exitUrl(oauth, idToken).catch(() => undefined));
  if (exit) location.assign(exit);
  else location.reload();
}

export function userName({ idToken, token }: Session): string {
  const { name, preferred_username: login, sub } = { ...claimsIn(token), ...claimsIn(idToken) };
  return [name, login, sub].find((claim) => typeof claim === 'string') ?? '';
}

/** The same for two tokens of one user. */
export function userId({ token }: Session): string {
  const { iss, sub = token, patient } = claimsIn(token);
  return JSON.stringify([iss, sub, patient]);
}

/** They decide only what the page shows: it is the server that verifies a token. */
function claimsIn(token = ''): Record<string, unknown> {
  try {
    return decodeJwt(token);
  } catch {
    return {};
  }
}

function keep(next: Session | undefined): void {
  if (next) sessionStorage.setItem(KEY, JSON.stringify(next));
  else sessionStorage.removeItem(KEY);
  setback.set(undefined);
  session.set(next);
}
