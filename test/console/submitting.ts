import { randomBytes } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { idOf } from '../support/client.js';
import { relatesTo, set, sha1 } from '../support/fixtures.js';
import {
  audit,
  button,
  drop,
  heading,
  link,
  notesOn,
  pick,
  tabTo,
  textOf,
  visit,
} from './browser.js';
import { cda, namedDoctor, namedPatient } from './people.js';

const recordsOf = async (api, type, { reference }) =>
  ((await api.read(`${type}?patient=${reference}`)).entry ?? []).map(({ resource }) => resource);

function merge(api, patient, { reference }) {
  const value = [{ type: 'replaced-by', other: { reference } }];
  return api.patch(patient.reference, [{ op: 'add', path: '/link', value }]).expect(200);
}

export function submitting(api) {
  it('submits dropped files to a chosen patient and recipient, and then replaces one', async () => {
    const [patient, doctor] = await Promise.all([namedPatient(api), namedDoctor(api)]);
    const page = await visit(api.url, 'submit');
    await drop(
      page,
      ['Clinic letter.txt', 'Dear colleague'],
      ['note.xml', cda('', { mrn: patient.identifier.value })],
    );
    await page
      .getByRole('group', { name: 'Clinic letter.txt' })
      .getByLabel('Type')
      .selectOption('Referral note');

    await tabTo(page, page.getByRole('combobox', { name: 'Patient' }));
    await page.keyboard.type(patient.family);
    await page.getByRole('option', { name: patient.label }).waitFor();
    await page.keyboard.press('ArrowDown');
    await audit(page, 'choosing');
    await page.keyboard.press('Enter');
    await pick(page, 'Recipients', doctor.family);
    await pick(page, 'Recipients', 'urn:oid:2.999.9|ward-7', 'ward-7');
    await page.getByLabel('Description').fill('Clinic visit');
    await audit(page, 'submit');
    await page.keyboard.press('Enter');

    await heading(page, 'Clinic visit').waitFor();
    const recipient = [
      { reference: doctor.reference },
      { identifier: { system: 'urn:oid:2.999.9', value: 'ward-7' } },
    ];
    expect(await recordsOf(api, 'DocumentManifest', patient)).toMatchObject([{ recipient }]);
    const documents = await recordsOf(api, 'DocumentReference', patient);
    expect(
      documents
        .map(({ type, content: [{ attachment }] }) => [
          attachment.title,
          attachment.contentType,
          type.coding[0].code,
        ])
        .sort(),
    ).toEqual([
      ['Clinic letter', 'text/plain', '57133-1'],
      ['Consultation', 'text/xml', '11488-4'],
    ]);

    await link(page, 'Consultation').click();
    await link(page, 'Replace').click();
    await drop(page, ['v2.txt', 'Dear doctor']);
    await audit(page, 'replace');
    await button(page, 'Replace the document').click();
    await textOf(page.getByRole('article').first()).toMatch(/Consult note.*Replaces Consultation/s);
    const restricted = await api.find(
      `DocumentReference?patient=${patient.reference}&security-label=R`,
    );
    expect(restricted).toHaveLength(2);
    expect(await recordsOf(api, 'DocumentManifest', patient)).toMatchObject([
      { recipient },
      { recipient },
    ]);
  });
}

export function submittingAmiss(api, { folder }) {
  it('shows each refusal beside its field, and keeps the form', async () => {
    const [patient, survivor] = await Promise.all([namedPatient(api), namedPatient(api)]);
    const page = await visit(api.url, 'submit');
    const [files, chooser] = [
      page.getByLabel('Files', { exact: true }),
      page.getByRole('combobox', { name: 'Patient' }),
    ];
    await button(page, 'Submit the set').click();
    await notesOn(files).toBe('Add at least one file.');
    await notesOn(chooser).toBe('Choose the patient.');

    await drop(page, ['blank.txt', ''], ['first.txt', 'one'], ['second.txt', 'two']);
    await notesOn(files).toBe('“blank.txt” is empty.');
    await pick(page, 'Patient', patient.family);
    const title = page.getByRole('group', { name: 'second.txt' }).getByLabel('Title');
    await title.fill('bell \u0007');
    await button(page, 'Submit the set').click();
    await notesOn(title).toMatch(/control character/);
    await expect.poll(() => page.locator(':focus').inputValue()).toBe('bell \u0007');
    await audit(page, 'refused');

    await merge(api, patient, survivor);
    await title.fill('Second');
    await button(page, 'Submit the set').click();
    await notesOn(chooser).toMatch(/merged/);
    expect(await recordsOf(api, 'DocumentManifest', survivor)).toEqual([]);

    await pick(page, 'Patient', survivor.family);
    await button(page, 'Submit the set').click();
    await heading(page, survivor.label).waitFor();
    expect(await recordsOf(api, 'DocumentReference', survivor)).toHaveLength(2);
  });

  it('holds back a CDA about someone else, and a recipient who was typed but not chosen', async () => {
    const patient = await namedPatient(api);
    const page = await visit(api.url, `submit?patient=${patient.reference}`);
    await drop(page, ['note.xml', cda('')]);
    await textOf(page.locator('.notice')).toContain('about Henry Levin, ANOTHER-1');
    await audit(page, 'mismatch');
    const recipients = page.getByRole('combobox', { name: 'Recipients' });
    const stopsAt = async (control) => {
      await page.getByLabel('Description').press('Enter');
      expect(await control.evaluate((element) => element.matches(':focus:invalid'))).toBe(true);
    };

    await recipients.fill('Dr Nobody');
    await stopsAt(page.getByRole('checkbox'));
    await page.getByRole('checkbox').check();
    await stopsAt(recipients);
    await recipients.fill('');
    await button(page, 'Submit the set').click();
    await heading(page, patient.label).waitFor();
    expect(await recordsOf(api, 'DocumentManifest', patient)).toHaveLength(1);
  });

  it('says beside the file that someone else has replaced the document meanwhile', async () => {
    const patient = await namedPatient(api);
    const [, target] = await api.accepted(...set(patient));
    const page = await visit(api.url, `submit?replaces=${idOf(target)}`);
    await drop(page, ['late.txt', 'late']);
    await api.accepted(...set(patient, { documents: [relatesTo('replaces', target)] }));
    await button(page, 'Replace the document').click();
    await textOf(page.getByRole('group', { name: 'late.txt' }).getByRole('alert')).toContain(
      'superseded',
    );
  });

  it('files a set once when its answer is lost, whether or not the form is then changed', async () => {
    const patient = await namedPatient(api);
    const page = await visit(api.url, `submit?patient=${patient.reference}`);
    await Promise.all([page.waitForResponse(/hash=/), drop(page, ['once.txt', 'once'])]);
    await page.route('**/fhir', (route) => route.fetch().then(() => route.abort()), { times: 1 });
    await button(page, 'Submit the set').click();
    await textOf(page.getByRole('alert')).toContain('may have been registered');

    const tab = await page.evaluate(() => Object.keys(sessionStorage));
    expect(tab).toEqual([expect.stringContaining('unconfirmed')]);

    await page.getByLabel('Description').fill('Second thoughts');
    await button(page, 'Submit the set').click();
    await textOf(page.getByRole('alert')).toContain('An earlier try was registered');
    await page.getByLabel('Description').fill('');
    await button(page, 'Submit the set').click();
    await heading(page, patient.label).waitFor();
    expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
    expect(await recordsOf(api, 'DocumentManifest', patient)).toHaveLength(1);
  });

  it('asks before it files a damaged CDA, a second copy, or anything under an unknown identifier', async () => {
    const patient = await namedPatient(api);
    await api.accepted(...set(patient));
    const page = await visit(api.url, `submit?patient=${patient.reference}`);
    await drop(page, ['copy.txt', 'hello'], ['again.txt', 'hello'], ['note.txt', cda('&nbsp;')]);
    await notesOn(page.getByLabel('Files', { exact: true })).toContain('“again.txt” is the same');
    const questions = () => expect.poll(() => page.locator('label:has(:invalid)').allInnerTexts());
    await questions().toEqual([
      'File it again',
      `I have checked that it is about ${patient.label}`,
    ]);

    await button(page, 'Remove note.txt').click();
    expect(await page.evaluate(() => document.activeElement.tagName)).toBe('FIELDSET');
    await pick(page, 'Patient', `urn:oid:2.999.7|${patient.family}`, 'Not known here');
    await questions().toEqual(['This is a new patient']);
  });

  it('replaces under a merged patient’s survivor, no less confidentially, for their own recipients', async () => {
    const [mother, survivor, baby] = await Promise.all([1, 2, 3].map(() => namedPatient(api)));
    const [doctor, midwife] = await Promise.all([namedDoctor(api), namedDoctor(api)]);
    const system = 'http://terminology.hl7.org/CodeSystem/v3-Confidentiality';
    const label = (code) => [{ coding: [{ system, code }] }];
    const context = { related: [{ identifier: { system: 'urn:oid:2.999.3', value: 'A1' } }] };
    const documents = [{ securityLabel: label('N'), context }];
    const [, result] = await api.accepted(...set(mother, { documents, to: doctor.reference }));
    const [babys, own] = set(baby, { to: midwife.reference });
    babys.resource.content.push({ reference: result });
    await api.accepted(babys, own);
    await merge(api, mother, survivor);

    const page = await visit(api.url, `patient?is=${baby.reference}`);
    await page
      .locator('.members > li', { hasText: 'About another patient' })
      .getByRole('link')
      .click();
    await link(page, 'Replace').click();
    await drop(page, ['new.xml', cda('', { mrn: survivor.identifier.value })]);
    await page.getByText('Confidentiality: Restricted').waitFor();
    await button(page, 'Replace the document').click();
    await heading(page, survivor.label).waitFor();
    expect((await recordsOf(api, 'DocumentReference', survivor)).at(-1)).toMatchObject({
      securityLabel: label('R'),
      context,
    });
    expect((await recordsOf(api, 'DocumentManifest', survivor)).at(-1).recipient).toEqual([
      { reference: doctor.reference },
    ]);
  });

  it('streams a large file, with its progress, and can stop', async () => {
    const patient = await namedPatient(api);
    const [path, bytes] = [join(folder, 'scan.dcm'), randomBytes(17 * 1024 * 1024)];
    await writeFile(path, bytes);
    const page = await visit(api.url, `submit?patient=${patient.reference}`);
    await page.getByLabel('Files', { exact: true }).setInputFiles(path);
    await page.getByText('17 MiB').waitFor();
    const network = await page.context().newCDPSession(page);
    await network.send('Network.enable');
    const throttle = (uploadThroughput) =>
      network.send('Network.emulateNetworkConditions', {
        offline: false,
        latency: 0,
        downloadThroughput: -1,
        uploadThroughput,
      });

    await throttle(128 * 1024);
    await button(page, 'Submit the set').click();
    await page.getByText(/^[1-9]\d?% sent$/).waitFor();
    await audit(page, 'progress');
    await button(page, 'Stop').click();
    await page.getByText('Sending was stopped.').waitFor();
    expect(await recordsOf(api, 'DocumentManifest', patient)).toEqual([]);

    await throttle(-1);
    await button(page, 'Submit the set').click();
    await link(page, 'scan').waitFor();
    const attachment = { contentType: 'application/dicom', hash: sha1(bytes) };
    expect(await recordsOf(api, 'DocumentReference', patient)).toMatchObject([
      { content: [{ attachment }] },
    ]);
  });
}
