import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import { receiverFor } from '../support/client.js';
import { set } from '../support/fixtures.js';
import { audit, button, confirm, link, notesOn, pick, textOf, visit } from './browser.js';
import { namedDoctor, namedPatient } from './people.js';

export function deliveries(api) {
  it('follows deliveries live, and retries and acknowledges them', async () => {
    const [patient, doctor, unreachable] = await Promise.all([
      namedPatient(api),
      namedDoctor(api),
      namedDoctor(api),
    ]);
    let status = 503;
    const respond = (response) => response.writeHead(status).end();
    await api.subscribe({ recipient: doctor.reference, respond });
    const page = await visit(api.url, `deliveries?patient=${patient.reference}`);
    await page.getByText('Live', { exact: true }).waitFor();
    await page.getByText('No deliveries').waitFor();

    await api.accepted(...set(patient, { to: [doctor.reference, unreachable.reference] }));
    const [row, waiting] = [doctor, unreachable].map(({ label }) =>
      page.locator('.entries > li', { hasText: label }),
    );
    await textOf(waiting).toMatch(/^Waiting/);
    await textOf(row).toMatch(new RegExp(`^Failed.*New set for ${patient.label}.*4 attempts`, 's'));
    await row.getByText('4 attempts').click();
    expect(await row.getByRole('listitem').allInnerTexts()).toEqual(
      Array(4).fill(expect.stringContaining('503')),
    );
    await audit(page, 'deliveries');

    status = 204;
    await button(row, 'Retry').click();
    await textOf(row).toMatch(/^Delivered.*5 attempts/s);
    await confirm(page, row, 'Acknowledge');
    await textOf(row).toMatch(/^Acknowledged/);
    await button(page, 'Waiting').click();
    await expect
      .poll(() => page.locator('.entries > li').allInnerTexts())
      .toEqual([expect.stringContaining(unreachable.label)]);
    await confirm(page, waiting, 'Acknowledge');
    await page.getByText('No delivery is waiting').waitFor();
    expect(await api.states({ patient: patient.reference })).toEqual([
      'acknowledged',
      'acknowledged',
    ]);
  });
}

export function subscriptions(api) {
  it('subscribes a waiting recipient, and then changes, pauses and deletes the subscription', async () => {
    const [patient, doctor, receiver] = await Promise.all([
      namedPatient(api),
      namedDoctor(api),
      receiverFor(),
    ]);
    await api.accepted(...set(patient, { to: doctor.reference }));
    const stored = async () =>
      (await api.read(`/api/subscriptions?recipient=${doctor.reference}`)).items;
    const page = await visit(api.url, `deliveries?recipient=${doctor.reference}`);
    const dialog = page.getByRole('dialog');
    await link(page, 'Subscribe').click();

    await dialog.getByLabel('URL').fill('ftp://127.0.0.1/hook');
    await button(dialog, 'Save').click();
    await notesOn(dialog.getByLabel('URL')).toContain('must be an http or https URL');
    await dialog.getByLabel('URL').fill(receiver.url);
    await dialog.getByLabel('Headers').fill('X-Ward: 7');
    await audit(page, 'subscribe');
    await button(dialog, 'Save').click();
    const secret = await page.getByLabel('Signing secret').inputValue();
    await audit(page, 'secret');
    await button(dialog, 'Done').click();
    const { body, headers } = await receiver.next('document-set.registered');
    expect(new Webhook(secret).verify(body, headers).data.patient).toBe(patient.reference);
    expect(headers['x-ward']).toBe('7');

    const row = page.locator('.entries > li', { hasText: doctor.label });
    await button(row, 'Pause').click();
    await textOf(row).toMatch(/^Paused/);
    await button(row, 'Edit').click();
    await dialog.getByLabel('Set superseded').uncheck();
    await pick(dialog, 'Patient', patient.family);
    await button(dialog, 'Save').click();
    await textOf(row).toContain(
      `New set, Set withdrawn · addressed to ${doctor.label}, about ${patient.label}`,
    );
    expect(await stored()).toMatchObject([
      {
        status: 'paused',
        patient: patient.reference,
        channel: { headerNames: [expect.stringMatching(/x-ward/i)] },
      },
    ]);
    await audit(page, 'subscriptions');

    await confirm(page, row, 'Change secret');
    expect(await page.getByLabel('Signing secret').inputValue()).not.toBe(secret);
    await button(dialog, 'Done').click();
    await confirm(page, row, 'Delete');
    await row.waitFor({ state: 'detached' });
    expect(await stored()).toEqual([]);
  });
}
