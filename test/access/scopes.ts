import { expect, it } from 'vitest';
import { idOf, problemsIn, referencesIn } from '../support/client.js';
import {
  binary,
  document,
  entry,
  patient,
  relatesTo,
  set,
  token,
  transaction,
} from '../support/fixtures.js';

export function scopes(site) {
  it.each([
    ['user/*.read', 'rs'],
    ['system/Patient.write', 'cu'],
    ['user/Patient.*', 'crus'],
    ['user/Patient.c', 'c'],
    ['user/*.r', 'r'],
    ['system/Patient.u system/Patient.s', 'us'],
    ['user/Practitioner.cruds', ''],
    ['user/Patient.sr', ''],
    ['user/Patient.rs?gender=female', ''],
    ['patient/*.*', ''],
  ])('lets %s do just "%s" to a Patient', async (scope, allowed) => {
    const { reference } = await site.system.newPatient();
    const api = await site.as(scope);
    const answers = {
      c: await api.post('Patient', patient()),
      r: await api.get(reference),
      u: await api.put(reference, patient({ id: idOf(reference) })),
      s: await api.get(`Patient?_id=${idOf(reference)}`),
    };
    for (const [verb, { status }] of Object.entries(answers))
      expect(status, verb).toBe(!allowed.includes(verb) ? 403 : verb === 'c' ? 201 : 200);
  });

  it('names the scope that is missing', async () => {
    const own = await site.newCase();
    const api = await site.as('user/DocumentReference.rs');
    await api.get(own.document).expect(200);
    const { body, headers } = await api.get(own.binary).expect(403);
    expect(body.issue[0].details.text).toContain('user/Binary.r');
    expect(headers['www-authenticate']).toContain('error="insufficient_scope"');
  });

  it('judges a transaction whole, and a batch entry by entry', async () => {
    const subject = await site.system.newPatient();
    const api = await site.as('system/DocumentReference.c');
    expect(problemsIn(await api.submit(...set(subject)), 403)).toEqual([
      ['forbidden', 'Bundle.entry[0].resource'],
    ]);
    expect(await site.system.find(`DocumentReference?patient=${subject.reference}`)).toEqual([]);

    const gets = [subject.reference, 'Patient?_count=1', 'Binary/x'].map((url) => ({
      request: { method: 'GET', url },
    }));
    const entries = [entry(document(subject)), entry(patient()), entry(binary()), ...gets];
    const { body } = await api
      .post('/fhir', { ...transaction(entries), type: 'batch' })
      .expect(200);
    expect(body.entry.map(({ response }) => parseInt(response.status))).toEqual([
      201, 403, 403, 403, 403, 403,
    ]);
    for (const get of gets.slice(0, 2)) await api.submit(get).expect(403);
  });

  it('takes a replacement for a change of what it replaces', async () => {
    const own = await site.newCase();
    const replace = async (scope) =>
      (await site.as(scope)).post(
        'DocumentReference',
        document(own, relatesTo('replaces', own.document)),
      );
    expect((await replace('system/*.c')).status).toBe(403);
    expect(await site.system.statuses(own.document)).toEqual(['current']);
    expect((await replace('system/DocumentReference.cu')).status).toBe(201);
  });

  it('takes the withdrawal of a set for a change of its documents', async () => {
    const own = await site.newCase();
    await (
      await site.as('user/DocumentManifest.u')
    )
      .setStatus(own.manifest, 'entered-in-error')
      .expect(403);
    expect(await site.system.statuses(own.manifest, own.document)).toEqual(['current', 'current']);
  });

  it('takes a condition on more than an identifier for a search', async () => {
    const own = await site.newCase();
    const probe = async (scope, reference) => {
      const extension = [{ url: 'urn:x:probe', valueReference: { reference } }];
      const api = await site.as(`system/Organization.c ${scope}`);
      return (
        await api.post('Organization/$validate?mode=create', {
          resourceType: 'Organization',
          name: 'X',
          extension,
        })
      ).status;
    };
    const documents = `DocumentReference?patient=${own.reference}`;
    expect(await probe('', `Patient?identifier=${token(own.identifier)}`)).toBe(200);
    expect(await probe('', documents)).toBe(403);
    expect(await probe('system/DocumentReference.s', documents)).toBe(200);
    expect(await probe('system/DocumentReference.s', `${documents}&patient.birthdate=1980`)).toBe(
      403,
    );
  });

  it('tells a token with no scope for bytes nothing of their size or hash', async () => {
    const own = await site.newCase();
    const probe = document(own, { attachment: { url: own.binary, size: 1 } });
    const answerTo = async (scope) =>
      (await (await site.as(scope)).post('DocumentReference/$validate', probe)).text;
    expect(await answerTo('user/Binary.r')).toContain('5 bytes');
    for (const scope of ['openid', 'patient/*.rs'])
      expect(await answerTo(scope)).not.toContain('5 bytes');
  });

  it('shows a writer nothing that it may not read', async () => {
    const own = await site.newCase();
    const api = await site.as('system/*.write');
    const condition = { ifNoneExist: `identifier=${token(own.identifier)}` };
    const { body } = await api
      .submit(entry(patient(), condition))
      .set('Prefer', 'return=representation');
    expect(referencesIn(body)).toEqual([own.reference]);
    expect(body.entry[0].resource).toBeUndefined();
    expect((await api.setStatus(own.document, 'superseded').expect(200)).text).toBe('');
  });

  it('includes only types that the token may read, and chains through others only by name', async () => {
    const own = await site.newCase();
    const api = await site.as('user/DocumentReference.rs');
    const search = `DocumentReference?patient.identifier=${token(own.identifier)}`;
    expect(await api.find(`${search}&patient.family=Case&_include=*&_revinclude=*`)).toEqual([
      own.document,
    ]);
    await api.get(`${search}&patient.birthdate=1980`).expect(403);
    await (
      await site.as('user/DocumentReference.rs user/Practitioner.rs')
    )
      .get(`${search}&authenticator:Practitioner.active=true`)
      .expect(200);
    await site.system.get(`${search}&patient.birthdate=1980`).expect(200);
  });

  it('confines the user scopes of a patient or a relative', async () => {
    const [own, other] = [await site.newCase(), await site.newCase()];
    for (const claims of [
      { fhirUser: `${site.url}/fhir/${own.reference}` },
      ...['RelatedPerson/r', 'Person/7', 'https://ehr.example/Patient/a_b/'].map((fhirUser) => ({
        fhirUser,
        patient: idOf(own.reference),
      })),
    ]) {
      const api = await site.as('user/*.read', claims);
      await api.get(own.document).expect(200);
      await api.get(other.document).expect(403);
    }
    const clinician = await site.as('user/*.read', {
      fhirUser: 'Practitioner/p',
      patient: idOf(own.reference),
    });
    await clinician.get(other.document).expect(200);
  });

  it('keeps each caller’s receipts and idempotency keys apart', async () => {
    const entries = set(await site.system.newPatient());
    const sender = await site.as('system/*.*', { sub: 'sender', client_id: 'one' });
    const send = (api) => api.submit(...entries).set('Idempotency-Key', entries[0].fullUrl);
    const receipt = (await send(sender).set('Prefer', 'respond-async').expect(202)).headers[
      'content-location'
    ];
    await send(sender).expect(200);
    await send(site.system).expect(400);

    await (
      await site.as('system/*.rs', { sub: 'sender', client_id: 'one' })
    )
      .get(receipt)
      .expect(200);
    await (
      await site.as('system/*.*', { sub: 'sender', client_id: 'two' })
    )
      .get(receipt)
      .expect(403);
    await site.system.get(receipt).expect(403);
    await (await site.as('cartulary/admin')).get(receipt).expect(200);
  });
}
