import { readFile } from 'node:fs/promises';
import { expect, it } from 'vitest';
import { idOf } from '../support/client.js';
import { EVERY_BYTE, relatesTo, set } from '../support/fixtures.js';
import { audit, button, confirm, heading, link, tabTo, textOf, visit } from './browser.js';
import { namedDoctor, namedPatient } from './people.js';

const titled = (title, fields = {}) => ({ attachment: { title }, ...fields });

export function findingAndReading(api) {
  const search = async (page, text) => {
    await page.getByRole('searchbox').fill(text);
    await page.keyboard.press('Enter');
  };

  it('finds a patient by name, birthday, identifier or reference, even one not registered', async () => {
    const patient = await namedPatient(api);
    const stranger = { system: 'urn:oid:2.999.8', value: `a,b|${patient.family}$` };
    await api.accepted(...set({ identifier: stranger }, { description: 'Filed by number' }));
    const page = await visit(api.url);
    const { system, value } = patient.identifier;

    for (const text of [
      `${patient.family.toUpperCase()}, gra`,
      `${patient.family} 1961-01-01`,
      value,
      `${system}|${value}`,
      patient.reference,
    ]) {
      await search(page, `${patient.family} 1961-01-02`);
      await page.getByText('No patient matches').waitFor();
      await search(page, text);
      // A birthday has no zone, so the browser's must not move it to the day before.
      await textOf(page.locator('.rows')).toBe(
        `${patient.label}\nBorn 1 Jan 1961 · Female · ${value}`,
      );
    }
    await audit(page, 'search');
    expect(page.url()).toBe(`${api.url}/`);

    await search(page, stranger.value);
    await page.getByRole('link', { name: 'Not registered' }).click();
    await heading(page, 'Filed by number').waitFor();
  });

  it('shows sets on a timeline, with their status and what replaced what, by keyboard', async () => {
    const [patient, doctor] = await Promise.all([namedPatient(api), namedDoctor(api)]);
    const send = (created, description, documents, fields) =>
      api.accepted(
        ...set(patient, { created, description, documents, to: doctor.reference, ...fields }),
      );
    const [, draft] = await send('2024-03-01', 'Discharge', [
      titled('Draft summary'),
      titled('Drug chart'),
    ]);
    const [mistake] = await send('2024-03-02', 'Sent in error', [titled('Echo report')]);
    const [referral] = await send('2024-03-03', 'Referral', [titled('Letter')]);
    await send('2024-03-05', 'Corrected discharge', [
      titled('Final summary', relatesTo('replaces', draft)),
    ]);
    const url = 'urn:cartulary:element:DocumentManifest.supersedes';
    await send('2024-03-04', 'Urgent referral', [titled('Second letter')], {
      extension: [{ url, valueReference: { reference: referral } }],
    });
    await api.setStatus(mistake, 'entered-in-error').expect(200);

    const page = await visit(api.url);
    await tabTo(page, page.getByRole('searchbox'));
    await page.keyboard.type(`${patient.family}\n`);
    await tabTo(page, page.getByRole('link', { name: 'Born 1 Jan 1961' }));
    await page.keyboard.press('Enter');
    await page.getByRole('article').first().waitFor();
    expect(await page.getByRole('article').allInnerTexts()).toEqual(
      [
        /^Corrected discharge\s+Current.*To Dr Per.*Final summary.*Replaces Draft summary/s,
        /^Urgent referral\s+Current.*Replaces Referral of 3 Mar 2024/s,
        /^Referral\s+Superseded.*Replaced by Urgent referral of 4 Mar 2024/s,
        /^Sent in error\s+Withdrawn.*Echo report.*Withdrawn$/s,
        /^Discharge\s+Current.*Draft summary.*Replaced by Final summary.*Superseded\s+Drug chart/s,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(await page.title()).toBe('Patient · Cartulary');
    await audit(page, 'timeline');

    await tabTo(page, link(page, 'Draft summary').first());
    await page.keyboard.press('Enter');
    await textOf(page.locator('.notice')).toMatch(/superseded\. Replaced by Final summary/);
    await textOf(page.locator('.panel', { hasText: 'History' })).toMatch(
      /Superseded version 2.*Registered version 1/s,
    );
    await textOf(page.locator('.panel', { hasText: 'Who read it' })).toContain(
      'Someone at 127.0.0.1 read the document',
    );
    await audit(page, 'superseded');

    await tabTo(page, button(page, 'Withdraw'));
    await page.keyboard.press('Enter');
    await audit(page, 'withdraw');
    await page.keyboard.press('Escape');
    await textOf(page.locator(':focus')).toBe('Withdraw');
    expect(await api.statuses(draft)).toEqual(['superseded']);
  });

  it('downloads the very bytes, and withdraws a document and a set', async () => {
    const patient = await namedPatient(api);
    const attachment = { title: '../scan.exe', contentType: 'application/dicom' };
    const [manifest, scan, other] = await api.accepted(
      ...set(patient, { documents: [{ bytes: EVERY_BYTE, attachment }, {}] }),
    );
    const page = await visit(api.url, `document?id=${idOf(scan)}`);

    const [download] = await Promise.all([
      page.waitForEvent('download'),
      button(page, 'Download').click(),
    ]);
    expect(download.suggestedFilename()).toBe('scan exe.dcm');
    expect(await readFile(await download.path())).toEqual(EVERY_BYTE);

    await confirm(page, page, 'Withdraw');
    await textOf(page.getByRole('alert')).toContain('has been withdrawn');
    expect(await button(page, 'Download').count()).toBe(0);
    expect(await api.statuses(scan, other)).toEqual(['entered-in-error', 'current']);
    await audit(page, 'withdrawn');

    await link(page, patient.label).click();
    await confirm(page, page, 'Withdraw set');
    await textOf(page.locator('article header')).toContain('Withdrawn');
    expect(await api.statuses(manifest, other)).toEqual(['entered-in-error', 'entered-in-error']);
  });
}

export function longLists(api) {
  it('pages through a long timeline, and names a replacement from another page', async () => {
    const patient = await namedPatient(api);
    const [, oldest] = await api.accepted(
      ...set(patient, { created: '2001', documents: [titled('Oldest')] }),
    );
    await Promise.all(
      Array.from({ length: 20 }, () => api.accepted(...set(patient, { created: '2002' }))),
    );
    await api.accepted(
      ...set(patient, { created: '2003', documents: [relatesTo('replaces', oldest)] }),
    );
    await api.accepted(...set(patient, { description: 'Undated, and newest' }));
    const page = await visit(api.url, `patient?is=${patient.reference}`);

    await textOf(page.getByRole('article').nth(1)).toContain('Replaces Oldest');
    await textOf(page.getByRole('article').first()).toContain('Undated, and newest');
    expect(await page.getByRole('article').count()).toBe(21);
    await button(page, 'Show older sets').click();
    await expect.poll(() => page.getByRole('article').count()).toBe(23);
    expect(await button(page, 'Show older sets').count()).toBe(0);
  });

  it('opens a set that is about no patient, and sees on return that it was withdrawn', async () => {
    const [manifest] = await api.accepted(
      ...set({ reference: 'https://farm.example/fhir/Group/1' }),
    );
    const page = await visit(api.url, `set?id=${idOf(manifest)}`);
    await textOf(page.locator('article header')).toContain('Current');
    await api.setStatus(manifest, 'entered-in-error').expect(200);
    await page.evaluate(() => dispatchEvent(new Event('focus')));
    await textOf(page.locator('article header')).toContain('Withdrawn');
    await audit(page, 'set');
  });

  it('says what is wrong with an address', async () => {
    const page = await visit(api.url, 'nowhere');
    await heading(page, 'No such page').waitFor();
    await page.goto(`${api.url}/#/document?id=missing`);
    await textOf(page.getByRole('alert')).toContain('no DocumentReference with the id "missing"');
    await page.goto(`${api.url}/#/document?id=../Patient`);
    await textOf(page.getByRole('alert')).toContain('not a document’s id');
  });
}
