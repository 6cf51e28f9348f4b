import { expect, it, onTestFinished, vi } from 'vitest';
import { AUDIENCE, newKey, startIdentityServer } from '../../../../test/support/identity-server.js';
import { loadSettings } from '../settings/load.js';
import { Verifier } from './verifier.js';

const MINUTE_MS = 60_000;

/** A token that has been verified once already, and so is remembered. */
async function remembered() {
  const identity = await startIdentityServer();
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => {
    vi.useRealTimers();
    identity.stop();
  });
  const verifier = new Verifier(
    loadSettings({ CARTULARY_AUTH_ISSUER: identity.issuer, CARTULARY_AUTH_AUDIENCE: AUDIENCE }),
  );
  const jwt = await identity.sign({ sub: 'ann' });
  const verify = (text = jwt) => verifier.verify(`Bearer ${text}`);
  await verify();
  return { identity, jwt, verify, wait: (ms) => vi.setSystemTime(Date.now() + ms) };
}

it('checks a signature once while its key stands', async () => {
  const { verify } = await remembered();
  const check = vi.spyOn(crypto.subtle, 'verify');
  expect(await verify()).toMatchObject({ subject: 'ann' });
  expect(check).not.toHaveBeenCalled();
});

it('refuses a remembered token once it has expired', async () => {
  const { identity, verify, wait } = await remembered();
  const brief = await identity.sign({ exp: Math.floor(Date.now() / 1000) + 10 });
  await verify(brief);
  wait(10_000);
  await expect(verify(brief)).rejects.toThrow('The token has expired');
});

it('refuses it as soon as its key is known to be withdrawn', async () => {
  const { identity, verify, wait } = await remembered();
  identity.keys = [await newKey()];
  wait(2000);
  await verify(await identity.sign());
  await expect(verify()).rejects.toThrow('its key is not among those');
});

it('fetches the keys for it when they are due, and vouches for nothing without them', async () => {
  const { identity, verify, wait } = await remembered();
  wait(6 * MINUTE_MS);
  identity.isDown = true;
  await expect(verify()).rejects.toMatchObject({ name: 'Unavailable' });
  identity.isDown = false;
  expect(await verify()).toMatchObject({ subject: 'ann' });
});

it('does not take other claims under its signature', async () => {
  const { identity, jwt, verify } = await remembered();
  const [header, , signature] = jwt.split('.');
  const [, claims] = (await identity.sign({ sub: 'bob' })).split('.');
  await expect(verify([header, claims, signature].join('.'))).rejects.toThrow('signature is wrong');
});
