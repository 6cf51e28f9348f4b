import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { document, entry, patient, set, someRecipient, transaction } from '../support/fixtures.js';
import { resultsIn, somePatient, standalone as api, titlesOf, workplace } from './support.js';

const inStu3 = (subject) => `<?xml version="1.0" encoding="ISO-8859-1"?>
<Bundle xmlns="http://hl7.org/fhir"><type value="transaction"/><entry><resource><DocumentReference>
  <status value="current"/><type><text value="Röntgen"/></type><subject><reference value="${subject}"/></subject>
  <indexed value="2024-03-01T10:00:00Z"/>
  <content><attachment><contentType value="text/plain"/><data value="aGVsbG8="/></attachment></content>
</DocumentReference></resource><request><method value="POST"/><url value="DocumentReference"/></request></entry></Bundle>`;

describe('Submitting a bundle', () => {
  it('takes another release and encoding, and says how to name the release', async () => {
    const { reference } = await api.newPatient();
    const cli = workplace(api.url, { 'old.xml': Buffer.from(inStu3(reference), 'latin1') });
    expect(await cli.refusal('submit', 'old.xml')).toMatch(/\.indexed: .*--release/s);
    const [{ records }] = await cli.json('submit', 'old.xml', '--release', 'stu3');
    expect((await api.read(records[0])).type.text).toBe('Röntgen');
  });

  it('is accepted once the cause of its refusal is gone, and only once', async () => {
    const reference = `Patient/${randomUUID()}`;
    const bundle = transaction(set({ reference }, { masterIdentifier: undefined }));
    const cli = workplace(api.url, { 'set.json': `\ufeff${JSON.stringify(bundle)}` });
    expect(await cli.refusal('submit', 'set.json')).toMatch(/subject: .*\(XDSUnknownPatientId\)/);

    await api.put(reference, patient({ id: reference.split('/')[1] })).expect(201);
    const [{ records }] = await cli.json('submit', 'set.json');
    const repeat = await cli.start('submit', '-', '--json').ended(cli.read('set.json'));
    expect(JSON.parse(repeat.stdout)).toMatchObject([{ records }]);
    expect(await api.find(`DocumentManifest?patient=${reference}`)).toEqual([records[0]]);
  });

  it('fails if an entry of a batch does', async () => {
    const entries = [await api.newPatient(), { reference: 'Patient/nobody' }].map((subject) =>
      entry(document(subject)),
    );
    const cli = workplace(api.url, { 'batch.json': { ...transaction(entries), type: 'batch' } });
    expect(await cli.refusal('submit', 'batch.json')).toMatch(
      /1 of the batch’s 2 entries failed.*nobody/s,
    );
  });
});

describe('Submitting plain files', () => {
  it('keeps a replacement’s labels, and not the recipients of a withdrawn set', async () => {
    const [subject, right, wrong] = [await api.newPatient(), someRecipient(), someRecipient()];
    const securityLabel = [{ text: 'restricted' }];
    const [, old] = await api.accepted(
      ...set(subject, { to: right, documents: [{ securityLabel }] }),
    );
    const [misdirected] = await api.accepted(
      ...set(subject, { to: wrong, documents: [], content: [{ reference: old }] }),
    );
    await api.setStatus(misdirected, 'entered-in-error').expect(200);
    const cli = workplace(api.url, { 'new.txt': 'Corrected' });

    const flags = ['submit', 'new.txt', '--replaces', `${api.url}/fhir/${old}`];
    expect(await cli.refusal(...flags, '--patient', somePatient())).toMatch(
      'XDSPatientIdDoesNotMatch',
    );
    const [{ set: made, records }] = await cli.json(...flags);
    expect(await api.read(records[0])).toMatchObject({ securityLabel });
    expect((await api.read(made)).recipient).toEqual([{ reference: right }]);
    expect(resultsIn(await cli.ok(...flags, '--json'))).toEqual({ 'new.txt': 'already' });
  });

  it('sends nothing if a path or a flag is wrong', async () => {
    const subject = somePatient();
    const cli = workplace(api.url, { 'a.txt': 'a', 'b.txt': 'b', 'set.json': transaction([]) });
    const mistakes = {
      'absent.txt: no such file': ['a.txt', 'absent.txt', '--patient', subject],
      '--replaces takes exactly one file': [
        'a.txt',
        'b.txt',
        '--patient',
        subject,
        '--replaces',
        '7',
      ],
      'leave out --patient': ['set.json', '--patient', subject],
      'an identifier in quotes': ['a.txt', '--patient', subject.split('|')[0]],
    };
    for (const [words, args] of Object.entries(mistakes))
      expect(await cli.refusal('submit', ...args)).toMatch(words);
    expect(await titlesOf(subject)).toEqual([]);
  });
});
