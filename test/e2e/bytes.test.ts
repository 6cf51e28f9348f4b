import { randomBytes } from 'node:crypto';
import { request } from 'node:http';
import { beforeAll, describe, expect, it } from 'vitest';
import { problemsIn } from '../support/client.js';
import {
  binary,
  document,
  entry,
  EVERY_BYTE,
  HELLO,
  HELLO_HASH,
  patient,
  sha1,
  urn,
} from '../support/fixtures.js';
import { copiesOf } from '../support/inspect.js';
import { onBothSetups } from '../support/setups.js';

const AT = 'Bundle.entry[0].resource.content[0].attachment';
const OCTETS = 'application/octet-stream';

onBothSetups('Bytes', (api, deployment) => {
  let subject;
  beforeAll(async () => {
    subject = await api.newPatient();
  });

  const own = (attachment) => entry(document(subject, { attachment }));
  const upload = async (bytes, type = OCTETS) =>
    (await api.post('Binary', bytes, type).expect(201)).headers.location;
  const stored = async (...entries) =>
    (await api.read((await api.accepted(...entries))[0])).content[0].attachment;

  const WAYS_IN = {
    'attachment.data': (bytes, contentType) =>
      stored(own({ contentType, data: bytes.toString('base64') })),
    'a Binary in the bundle': (bytes, contentType) => {
      const content = entry(binary(bytes, contentType));
      return stored(own({ contentType, url: content.fullUrl }), content);
    },
    'a raw upload': async (bytes, contentType) =>
      stored(own({ contentType, url: await upload(bytes, contentType) })),
    'a Binary resource': async (bytes, contentType) =>
      stored(
        own({
          contentType,
          url: await upload(binary(bytes, contentType), 'application/fhir+json'),
        }),
      ),
  };

  describe.each(Object.entries(WAYS_IN))('sent as %s', (_way, send) => {
    it.each([
      ['0x00 to 0xFF', EVERY_BYTE, OCTETS],
      ['text with a byte-order mark and CRLF', Buffer.from('\ufeff<a>é</a>\r\n'), 'text/xml'],
      ['JSON that is not FHIR', Buffer.from('{"a": 1.50,}'), 'application/json'],
      ['a FHIR document', Buffer.from(JSON.stringify(patient(), null, 3)), 'application/fhir+json'],
      ['the most that fits in a row', randomBytes(256 * 1024), OCTETS],
      ['10 MiB', randomBytes(10 * 1024 * 1024), 'application/pdf'],
    ])('%s comes out the same, raw and as a resource', async (_kind, bytes, contentType) => {
      const attachment = await send(bytes, contentType);
      expect(attachment).toEqual({
        contentType,
        url: expect.stringMatching(/\/fhir\/Binary\/[\w-]+$/),
        size: bytes.length,
        hash: sha1(bytes),
      });

      const raw = await api.bytes(attachment.url).expect(200).expect('Content-Type', contentType);
      expect(sha1(raw.body)).toBe(sha1(bytes));
      const { body } = await api.get(attachment.url).accept('application/fhir+json').expect(200);
      expect(body).toMatchObject({ resourceType: 'Binary', contentType });
      expect(sha1(body.data)).toBe(sha1(bytes.toString('base64')));
    });
  });

  it.each([
    ['nothing', undefined],
    ['base64', HELLO_HASH],
    ['the base64 of hex text', btoa(sha1(HELLO, 'hex'))],
    ['bare hex', sha1(HELLO, 'hex').toUpperCase()],
  ])(
    'stores the size and the hash of the bytes, given %s as the hash (D1, D2)',
    async (_form, hash) => {
      expect(await stored(own({ hash }))).toMatchObject({ size: 5, hash: HELLO_HASH });
    },
  );

  it.each([
    ['the size of the base64 text', { size: 8 }, 'XDSRepositoryMetadataError', 'size'],
    [
      'the hash of the base64 text',
      { hash: sha1('aGVsbG8=') },
      'XDSRepositoryMetadataError',
      'hash',
    ],
    [
      'a hash that is no SHA-1, for a document elsewhere',
      { url: 'https://elsewhere.example/1', hash: 'AAAA' },
      'XDSRepositoryMetadataError',
      'hash',
    ],
    ['base64 that Buffer.from would alter', { data: 'ABCDEF' }, 'value', 'data'],
    ['base64 with a stray character', { data: 'aGVs*G8=' }, 'value', 'data'],
    ['no content (D3)', { data: undefined }, 'XDSMissingDocument', 'url'],
    ['a link to no entry (D3)', { url: urn() }, 'XDSMissingDocument', 'url'],
    ['a link to no Binary (D3)', { url: 'Binary/none' }, 'XDSMissingDocument', 'url'],
  ])('refuses %s', async (_fault, attachment, code, element) => {
    expect(problemsIn(await api.submit(own(attachment)))).toEqual([[code, `${AT}.${element}`]]);
  });

  it('accepts base64 wrapped in lines', async () => {
    const data = EVERY_BYTE.toString('base64').replace(/.{76}/g, '$&\r\n');
    expect((await stored(own({ data }))).hash).toBe(sha1(EVERY_BYTE));
  });

  it('holds a document to the bytes uploaded earlier, and keeps those when it is refused', async () => {
    const url = await upload(HELLO);
    expect(problemsIn(await api.submit(own({ url, size: 6 })))).toEqual([
      ['XDSRepositoryMetadataError', `${AT}.size`],
    ]);
    expect(problemsIn(await api.submit(own({ url, data: 'aGk=' })))).toEqual([
      ['XDSRepositoryMetadataError', `${AT}.data`],
    ]);
    expect((await api.bytes(url)).body).toEqual(HELLO);
  });

  it('does not file one patient’s bytes under another', async () => {
    const { url } = await stored(own({}));
    const refusal = await api.submit(
      entry(document(await api.newPatient(), { attachment: { url } })),
    );
    expect(problemsIn(refusal)).toEqual([['XDSPatientIdDoesNotMatch', `${AT}.url`]]);
  });

  it('keeps nothing of an upload that is cut short', async () => {
    const bytes = randomBytes(3_000_000);
    const sending = request(`${api.url}/fhir/Binary`, {
      method: 'POST',
      headers: { 'content-type': OCTETS },
    });
    sending.on('error', () => undefined).write(bytes);
    await expect.poll(() => copiesOf(deployment, bytes)).toBe(1);
    sending.destroy();
    await expect.poll(() => copiesOf(deployment, bytes)).toBe(0);
  });

  describe.each([1000, 1_500_000])('a document of %i bytes', (size) => {
    const bytes = randomBytes(size);
    const etag = `"${sha1(bytes, 'hex')}"`;
    let url;
    beforeAll(async () => {
      url = await upload(bytes);
    });

    it.each([
      ['10-19', 10, 19],
      [`${size - 5}-`, size - 5, size - 1],
      ['-7', size - 7, size - 1],
      [`500-${size * 2}`, 500, size - 1],
      [`-${size * 2}`, 0, size - 1],
    ])('serves the range %s', async (range, start, end) => {
      const { body } = await api
        .bytes(url)
        .set('Range', `bytes=${range}`)
        .expect(206)
        .expect('Content-Range', `bytes ${start}-${end}/${size}`);
      expect(body.equals(bytes.subarray(start, end + 1))).toBe(true);
    });

    it('refuses a range past its end, and serves the whole when If-Range fails', async () => {
      await api
        .get(url)
        .set('Range', `bytes=${size}-`)
        .expect(416)
        .expect('Content-Range', `bytes */${size}`);
      await api.bytes(url).set({ Range: 'bytes=0-1', 'If-Range': '"other"' }).expect(200);
      await api.bytes(url).set({ Range: 'bytes=0-1', 'If-Range': etag }).expect(206);
    });

    it('has a strong ETag, which saves sending it again, and cannot run as a page', async () => {
      const { headers } = await api.http('head', url).expect(200);
      expect(headers).toMatchObject({
        etag,
        'content-length': String(size),
        'accept-ranges': 'bytes',
        'x-content-type-options': 'nosniff',
        'content-security-policy': expect.stringContaining('sandbox'),
      });
      await api.get(url).set('If-None-Match', `"other", ${etag}`).expect(304);
    });
  });
});
