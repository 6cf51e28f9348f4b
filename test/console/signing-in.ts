import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { signToken } from '#platform';
import { freePort } from '../../tools/deployment/child.js';
import { startStandalone } from '../../tools/deployment/deployment.js';
import { audit, button, heading, link, notesOn, textOf, visit } from './browser.js';
import { startProvider } from './openid-provider.js';

/** On a new server that has access control, a path in its address, and MHD's minimal level. */
export function firstVisit() {
  const AUTH_SECRET = randomBytes(32).toString('hex');
  let url, provider, server;
  beforeAll(async () => {
    const port = await freePort();
    url = `http://127.0.0.1:${port}/exchange`;
    provider = await startProvider(`${url}/`);
    const settings = {
      BASE_URL: url,
      AUTH_ISSUER: provider.issuer,
      AUTH_SECRET,
      METADATA: 'minimal',
    };
    server = await startStandalone({ port, settings });
  });
  afterAll(async () => {
    provider?.stop();
    await server?.stop();
  });

  const open = (hash) => visit(url, hash, { alsoReaches: [provider.issuer] });
  const signIn = (page, user) => {
    provider.user = user;
    return button(page, 'Sign in with your organisation').click();
  };
  const useToken = async (page, token) => {
    await page.getByLabel('Access token').fill(token);
    await page.keyboard.press('Enter');
  };

  it('signs in by OIDC, sends the sample to an empty server, renews its token and signs out', async () => {
    const page = await open('deliveries');
    await heading(page, 'Sign in').waitFor();
    await audit(page, 'sign-in');
    await signIn(page, undefined);
    await textOf(page.getByRole('alert')).toBe('Signing in failed: Your card has expired.');
    await signIn(page, 'Dr Amara Eze');
    await page.getByText('No deliveries').waitFor();
    expect(page.url()).toBe(`${url}/#/deliveries`);

    await link(page, 'Patients').click();
    await button(page, 'Show the latest sets').click();
    await audit(page, 'empty');
    await button(page, 'Send a sample set').click();
    await link(page, 'Discharge summary').click();
    await textOf(page.locator('.cda')).toMatch(/Hospital course.*Amoxicillin/s);
    await page.getByText('Dr Amara Eze read the document').waitFor();
    await audit(page, 'cda');

    await page.clock.setFixedTime(Date.now() + 500_000);
    await link(page, 'Ada Example').click();
    await heading(page, 'Discharge after pneumonia').waitFor();
    expect(provider.grants).toEqual(['authorization_code', 'refresh_token']);

    await button(page, 'Sign out').click();
    await button(page, 'Yes').click();
    await signIn(page, 'The next person');
    await textOf(page.locator('.user')).toBe('The next person');
  });

  it('takes no answer to a sign-in that it did not ask for', async () => {
    const page = await open();
    await page.goto(`${url}/?code=planted&state=planted`);
    await textOf(page.getByRole('alert')).toContain('not begun in this tab');
    expect(page.url()).toBe(`${url}/`);
  });

  it('takes a token, and shows what its scopes allow', async () => {
    const page = await open();
    await useToken(page, 'not.a.token');
    await notesOn(page.getByLabel('Access token')).toContain('not accepted');

    const scope =
      'user/DocumentReference.rs user/DocumentManifest.rs user/Binary.r user/Patient.rs';
    const token = await signToken({ subject: 'locum', scope, lifetimeMs: 600_000 }, AUTH_SECRET);
    await useToken(page, `Bearer ${token}`);
    await button(page, 'Show the latest sets').click();
    await page.getByRole('link', { name: 'Ada Example' }).waitFor();
    await audit(page, 'latest');
    await page.getByRole('link', { name: 'Ada Example' }).click();
    await link(page, 'Blood count and CRP').click();
    await textOf(page.locator('pre')).toContain('Haemoglobin');
    await page.getByText('does not reach the audit trail').waitFor();
    await button(page, 'Withdraw').click();
    await button(page.getByRole('dialog'), 'Withdraw').click();
    await textOf(page.getByRole('dialog').getByRole('alert')).toContain('scope');
    expect(await page.evaluate(() => localStorage.length + document.cookie.length)).toBe(0);
  });

  it('keeps a form while its user signs in again, and from anyone else', async () => {
    const tokenFor = (subject) =>
      signToken({ subject, scope: 'user/*.cruds', lifetimeMs: 600_000 }, AUTH_SECRET);
    const expired = await signToken(
      { subject: 'locum', scope: '', lifetimeMs: -60_000 },
      AUTH_SECRET,
    );
    const page = await open('submit');
    await useToken(page, await tokenFor('locum'));
    await page.getByLabel('Description').fill('Half written');

    for (const [subject, kept] of [
      ['locum', 'Half written'],
      ['another', ''],
    ]) {
      const headers = { authorization: `Bearer ${expired}` };
      await page.route(/identifier=/, (route) => route.continue({ headers }), { times: 1 });
      await page.getByRole('combobox', { name: 'Patient' }).fill(subject);
      await textOf(page.getByRole('alert')).toContain('expired');
      await useToken(page, await tokenFor(subject));
      await heading(page, 'Submit documents').waitFor();
      expect(await page.getByLabel('Description').inputValue()).toBe(kept);
    }
  });
}
