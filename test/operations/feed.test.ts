import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { signToken } from '#platform';
import { freePort } from '../../tools/deployment/child.js';
import { prepareStandalone, startStandalone } from '../../tools/deployment/deployment.js';
import { useCertificates } from '../support/certificates.js';
import { clientFor, problemsIn } from '../support/client.js';
import { document, entry } from '../support/fixtures.js';
import { a40, adt, AUTHORITY, cx, frame, senderTo } from '../support/mllp.js';
import { folderWith, guide, profile } from '../support/policy.js';
import { onOwnSetups, processesOf } from '../support/setups.js';

const system = `urn:oid:${AUTHORITY}`;
const DOMAIN = { PATIENT_AUTHORITY_OID: AUTHORITY, PATIENT_AUTHORITY_NAMESPACE: 'REGION' };
const AA = { code: 'AA', condition: undefined };

const newId = () => `private-${randomUUID()}`;
const named = (value) => encodeURIComponent(`${system}|${value.replace(/[\\,|$]/g, '\\$&')}`);
const resourcesIn = ({ entry = [] }) => entry.map(({ resource }) => resource);

onOwnSetups('The patient feed', (_start, prepare) => {
  let deployment, api, registries;
  const ports = [];

  beforeAll(async () => {
    deployment = await prepare({ settings: { ...DOMAIN, PATIENTS: 'known' }, instances: 2 });
    registries = processesOf(deployment, 'registry');
    for (const { options } of registries) {
      ports.push(await freePort());
      options.env.CARTULARY_MLLP_PORT = String(ports.at(-1));
    }
    // Nobody is notified here. The repository is given the port too, and must leave it alone.
    const repositories = processesOf(deployment, 'repository');
    for (const { options } of repositories) options.env.CARTULARY_MLLP_PORT = String(ports[0]);
    await Promise.all([...new Set([...repositories, ...registries])].map((child) => child.start()));
    api = clientFor(deployment.url);
  });
  afterAll(() => deployment?.stop());

  const sender = (i = 0) => senderTo(ports[i % ports.length]);
  const send = (text, encoding?) => sender().send(text, encoding);
  const patientsWith = async (id) => resourcesIn(await api.read(`Patient?identifier=${named(id)}`));
  const about = (value) => document({ identifier: { system, value } });
  const trailOf = async (id) =>
    resourcesIn(
      await api.read(`AuditEvent?subtype=ITI-8&patient.identifier=${named(id)}&_sort=date`),
    );

  async function registered(count) {
    const ids = Array.from({ length: count }, newId);
    for (const id of ids) expect(await send(adt('A04', cx(id)))).toMatchObject(AA);
    return ids;
  }

  it.each(['A01', 'A04', 'A05'])(
    'registers the domain’s id in an %s, and no other (P4)',
    async (event) => {
      const id = newId();
      expect(problemsIn(await api.post('DocumentReference', about(id)))[0][0]).toBe(
        'XDSUnknownPatientId',
      );
      const pid = `7^^^LAB~${cx(id)}~${cx('8', '2.999.9')}||Müller^Åsa||19800229|F`;
      const message = adt(event, pid, { id: 'M1', charset: '8859/1' });
      expect(await send(message, 'latin1')).toMatchObject({ ...AA, id: 'M1' });

      expect(await patientsWith(id)).toMatchObject([
        {
          identifier: [{ system, value: id }],
          name: [{ family: 'Müller', given: ['Åsa'] }],
          birthDate: '1980-02-29',
          gender: 'female',
        },
      ]);
      await api.post('DocumentReference', about(id)).expect(201);
    },
  );

  it('completes a missing OID, but takes no other namespace for the domain’s (P4)', async () => {
    const [ours, theirs] = [newId(), newId()];
    expect(await send(adt('A04', `${ours}^^^REGION`))).toMatchObject(AA);
    expect(await send(adt('A04', `${theirs}^^^LAB`))).toMatchObject({
      code: 'AE',
      condition: '204',
      at: 'PID^1^3',
    });
    expect(await patientsWith(ours)).toHaveLength(1);
    expect(await api.find(`Patient?identifier=${theirs}`)).toEqual([]);
  });

  it('tells ids apart letter for letter, whatever they would mean in a search (P4)', async () => {
    const id = newId();
    const ids = [[id], [id.toUpperCase()], [`x,${id}`], [`${id}|&+%`, `${id}\\F\\\\T\\+%`]];
    const pid = ids.map(([value, written = value]) => cx(written)).join('~');
    for (const list of [cx(id), pid, pid]) expect(await send(adt('A04', list))).toMatchObject(AA);
    for (const [value] of ids)
      expect(await patientsWith(value)).toMatchObject([{ identifier: [{ value }] }]);
  });

  it('leaves a FHIR client’s Patient as it is, and acts on no A08 (P4)', async () => {
    const [known, unknown] = [newId(), newId()];
    const identifier = [
      { system: 'urn:x', value: '1' },
      { system, value: known },
    ];
    await api.newPatient({ identifier, name: [{ family: 'Kept' }] });
    const before = await patientsWith(known);
    for (const [event, id] of [
      ['A01', known],
      ['A08', known],
      ['A08', unknown],
    ])
      expect(await send(adt(event, `${cx(id)}||Other`))).toMatchObject(AA);
    expect(await patientsWith(known)).toEqual(before);
    expect(await patientsWith(unknown)).toEqual([]);
  });

  it('makes one Patient and one merge, however many instances are sent them at once (P4, P5)', async () => {
    const [old, survivor] = [newId(), newId()];
    for (const message of [
      adt('A04', cx(old)),
      adt('A01', cx(survivor)),
      a40(cx(old), cx(survivor)),
    ]) {
      const acks = await Promise.all(Array.from({ length: 8 }, (_, i) => sender(i).send(message)));
      expect(acks).toMatchObject(Array(8).fill(AA));
    }
    const [{ id }, ...others] = await patientsWith(survivor);
    expect(others).toEqual([]);
    expect(await patientsWith(old)).toMatchObject([
      {
        meta: { versionId: '2' },
        link: [{ type: 'replaced-by', other: { reference: `Patient/${id}` } }],
      },
    ]);
  });

  it('lets one of two opposite merges stand (P6)', async () => {
    const [a, b] = (await registered(2)).map((id) => cx(id));
    const acks = await Promise.all([sender(0).send(a40(a, b)), sender(1).send(a40(b, a))]);
    expect(acks.map(({ code }) => code).sort()).toEqual(['AA', 'AE']);
  });

  it('moves documents along a chain of merges, and keeps what a merged Patient had (P5)', async () => {
    const [a, [b, c]] = [newId(), await registered(2)];
    const own = { identifier: [{ system, value: a }], name: [{ family: 'Kept' }] };
    const seeAlso = { type: 'seealso', other: { reference: 'https://other.example/Patient/1' } };
    await api.newPatient({ ...own, link: [seeAlso] });
    const filed = await api.accepted(entry(about(a)));

    // The last is a repeat.
    for (const [from, into] of [
      [a, b],
      [b, c],
      [a, b],
    ])
      expect(await send(a40(cx(from), cx(into)))).toMatchObject(AA);
    expect(await api.find(`DocumentReference?patient.identifier=${named(c)}`)).toEqual(filed);
    expect(await patientsWith(a)).toMatchObject([
      { ...own, link: [seeAlso, { type: 'replaced-by' }] },
    ]);
  });

  it('changes nothing for a merge that cannot be made, and says why (P6)', async () => {
    const ids = await registered(3);
    const [gone, a, b] = ids.map((id) => cx(id));
    expect(await send(a40(gone, a))).toMatchObject(AA);
    const before = await Promise.all(ids.map(patientsWith));

    for (const [from, into, at, why] of [
      [a, a, 'MRG^1^1', 'the same patient'],
      [cx(ids[1], '2.999.9'), b, 'MRG^1^1', 'assigning authority'],
      [a, cx(ids[2], '2.999.9'), 'PID^1^3', 'assigning authority'],
      [cx(newId()), b, 'MRG^1^1', 'not registered'],
      [a, cx(newId()), 'PID^1^3', 'not registered'],
      [gone, b, 'MRG^1^1', 'merged away'],
      [b, gone, 'PID^1^3', 'merged away'],
      [a, gone, 'PID^1^3', 'merged away'],
    ])
      expect(await send(a40(from, into))).toMatchObject({
        code: 'AE',
        at,
        why: expect.stringContaining(why),
      });
    expect(await Promise.all(ids.map(patientsWith))).toEqual(before);
  });

  it('takes neither a document nor a registration under an id that is merged away (P7)', async () => {
    const [old, survivor] = await registered(2);
    expect(await send(a40(cx(old), cx(survivor)))).toMatchObject(AA);
    expect(problemsIn(await api.post('DocumentReference', about(old)))).toEqual([
      ['XDSUnknownPatientId', 'DocumentReference.subject'],
    ]);

    const [{ id }] = await patientsWith(old);
    await api.patch(`Patient/${id}`, [{ op: 'remove', path: '/identifier' }]).expect(200);
    expect(await send(adt('A04', cx(old)))).toMatchObject({ code: 'AE', condition: '204' });
    expect(await patientsWith(old)).toEqual([]);
  });

  it('takes a former id beside the survivor’s, and makes no Patient of an account number', async () => {
    const [old, survivor] = await registered(2);
    const [both, account] = [`${cx(survivor)}~${cx(old)}`, newId()];
    expect(await send(a40(cx(old), both))).toMatchObject(AA);
    expect(await send(adt('A01', `${both}~${cx(account)}^AN`))).toMatchObject(AA);
    expect(await patientsWith(old)).toMatchObject([{ link: [{ type: 'replaced-by' }] }]);
    expect(await patientsWith(account)).toEqual([]);
  });

  it('answers a burst in order, past noise and bad messages, after the sender has finished', async () => {
    const [a, b] = [cx(newId()), cx(newId())];
    const burst = [
      [adt('A04', a, { id: '1' }), 'AA'],
      [adt('A03', a, { id: '2' }), 'AR', '201'],
      [adt('A04', `${b}||${'x'.repeat(2 ** 20)}`, { id: '3' }), 'AE', '207'],
      [adt('A04', `${b}||M\xfcller`, { id: '4', charset: 'UNICODE UTF-8' }), 'AE', '102'],
      [adt('A04', `${b}||No\x00Body`, { id: '5' }), 'AE', '207'],
      [adt('A04', b, { id: '6' }), 'AA'],
      [adt('A40', b, { id: '7', more: [`MRG|${a}`] }), 'AA'],
    ];
    const { socket, next, closed } = sender();
    socket.write('noise\r\n');
    socket.end(Buffer.concat(burst.map(([text]) => frame(text, 'latin1'))));
    for (const [i, [, code, condition]] of burst.entries())
      expect(await next()).toMatchObject({ id: String(i + 1), code, condition });
    expect(await closed).toBe('');
  });

  it('takes no frame that a web page has posted', async () => {
    const id = newId();
    const { socket, closed } = sender();
    socket.write(`POST / HTTP/1.1\r\nHost: localhost\r\n\r\n${frame(adt('A04', cx(id)))}`);
    expect(await closed).toBe('');
    expect(await patientsWith(id)).toEqual([]);
  });

  it('audits what it does, ignores and refuses, and logs nothing of the patient', async () => {
    const [id] = await registered(1);
    await send(adt('A08', cx(id)));
    await send(a40(cx(id), cx(id)));
    const lines = async () => (await trailOf(id)).map(({ action, outcome }) => action + outcome);
    await expect.poll(lines).toEqual(['C0', 'E0', 'E4']);
    expect(registries[0].log).toContain('Feed answered');
    for (const { log } of registries) expect(log).not.toMatch(/private-|ller/i);
  });

  it('stops cleanly with senders connected', async () => {
    const [idle, halfway] = [sender(), sender()];
    for (const each of [idle, halfway]) await each.send(adt('A08', cx('1')));
    halfway.socket.write('\x0bMSH|');
    expect(await registries[0].stop()).toBe(0);
    expect(await Promise.all([idle.closed, halfway.closed])).toEqual(['', '']);
  });
});

describe('The patient feed over TLS, on a server with access control and a policy', () => {
  const { file, tlsAs } = useCertificates();
  const AUTH_SECRET = 's'.repeat(32);
  let server, policy, api, port;

  beforeAll(async () => {
    port = await freePort();
    const born = profile('born', 'Patient', { birthDate: { min: 1 } });
    policy = await folderWith([born, guide({ Patient: 'born' })]);
    server = await startStandalone({
      settings: {
        ...DOMAIN,
        AUTH_SECRET,
        POLICY_DIR: policy,
        STALL_TIMEOUT: '500ms',
        MLLP_PORT: String(port),
        MLLP_MAX_CONNECTIONS: '3',
        MLLP_TLS_CERT: file('server'),
        MLLP_TLS_KEY: file('server-key'),
        MLLP_TLS_CLIENT_CA: file('authority'),
      },
    });
    const grant = { subject: 'me', scope: 'system/*.rs', lifetimeMs: 3_600_000 };
    api = clientFor(server.url, await signToken(grant, AUTH_SECRET));
  });
  afterAll(() => Promise.all([server?.stop(), rm(policy, { recursive: true })]));

  const sender = () => senderTo(port, tlsAs('client'));
  const admission = (id) => adt('A01', `${cx(id)}||||1980`);

  it('takes no more connections than it may, and gives up on half a frame', async () => {
    const senders = [sender(), sender(), sender()];
    for (const { send } of senders) expect(await send(admission('1'))).toMatchObject(AA);
    expect(await sender().send(admission('1'))).toBeUndefined();

    const [idle, ...stalled] = senders;
    for (const { socket } of stalled) socket.write('\x0bMSH|');
    await Promise.all(stalled.map(({ closed }) => closed));
    expect(await idle.send(admission('1'))).toMatchObject(AA);
  });

  it('audits the certificate of its sender', async () => {
    const id = newId();
    expect(await sender().send(admission(id))).toMatchObject(AA);
    const [line] = resourcesIn(await api.read(`AuditEvent?patient.identifier=${named(id)}`));
    expect(line.agent[0].who.display).toBe('O=Ward, CN=client');
  });

  it('hears nobody without a certificate from the authority', async () => {
    const id = newId();
    for (const tls of [tlsAs(), tlsAs('stranger'), undefined])
      expect(await senderTo(port, tls).send(admission(id))).toBeUndefined();
    expect(await api.find(`Patient?identifier=${id}`)).toEqual([]);
  });

  it('holds a new Patient to the policy, but not a repeat that says less', async () => {
    const [id, { send }] = [newId(), sender()];
    expect(await send(adt('A04', cx(id)))).toMatchObject({
      code: 'AE',
      condition: '101',
      why: expect.stringContaining('Patient.birthDate'),
    });
    expect(await api.find(`Patient?identifier=${id}`)).toEqual([]);
    expect(await send(admission(id))).toMatchObject(AA);
    expect(await send(adt('A04', cx(id)))).toMatchObject(AA);
  });

  it('keeps a second server from starting on its port', async () => {
    const second = await prepareStandalone({ settings: { ...DOMAIN, MLLP_PORT: String(port) } });
    onTestFinished(() => second.stop());
    const [{ child }] = second.instances;
    await expect(child.start()).rejects.toThrow('(the port is in use): set CARTULARY_MLLP_PORT');
    expect(child.log).not.toContain('shutdown failed');
  });
});
