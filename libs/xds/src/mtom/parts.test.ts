import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { packaged } from './package.js';
import { partsIn } from './parts.js';

async function read(body, boundary = 'b', size = 7) {
  const bytes = Buffer.from(body);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const parts = [];
  for await (const part of partsIn(chunks(), boundary))
    parts.push({ ...part, bytes: await buffer(part.bytes) });
  return parts;
}

const texts = async (body) => (await read(body)).map(({ id, bytes }) => [id, bytes.toString()]);

it('gives back the very bytes that were packaged, however they are cut into chunks', () => {
  const likeBoundaries = fc
    .array(fc.constantFrom('\r', '\n', '--', '\r\n--', 'boundary-', '\0', 'x'))
    .map((pieces) => Buffer.from(pieces.join('')));
  return fc.assert(
    fc.asyncProperty(
      fc.array(likeBoundaries, { maxLength: 3 }),
      fc.integer({ min: 1, max: 300 }),
      async (documents, size) => {
        const enclosures = documents.map((bytes, i) => ({
          id: `d${i}`,
          contentType: 'a/b',
          size: bytes.length,
          open: async () => bytes,
        }));
        const { contentType, length, bytes } = packaged('<é/>', enclosures);
        const body = await buffer(bytes);
        expect(body).toHaveLength(length);
        const parts = await read(body, /boundary="(.*?)"/.exec(contentType)[1], size);
        expect(parts.map((part) => part.bytes)).toEqual([Buffer.from('<é/>'), ...documents]);
      },
    ),
    { seed: 1 },
  );
});

it('passes over a preamble and padding, and unfolds headers', async () => {
  const body =
    'preamble\r\n--b \t\r\ncontent-id:\r\n <a>\r\n\r\none\r\n--b  \r\n\r\ntwo\r\n--b--\r\n\r\n';
  expect(await texts(body)).toEqual([
    ['a', 'one'],
    [undefined, 'two'],
  ]);
});

it('does not take the next part for the content of an empty one', async () => {
  const body = '--b\r\nContent-ID: a\r\n\r\n--b\r\nContent-ID: c\r\n\r\ntwo\r\n--b--';
  expect(await texts(body)).toEqual([
    ['a', ''],
    ['c', 'two'],
  ]);
});

it.each([
  ['--b\r\n\r\none\r\n--b', 'cut short'],
  ['--b\r\n\r\none\r\n--b--\r\nits second half\r\n--b--', 'occurs within a part'],
  ['--b\n\none\r\n--b\r\n\r\ntwo\n--b--', 'end in different ways'],
  ['--b\n\none\r\n--b--\r\n', 'end in different ways'],
  ['--b\r\nContent-ID: <a\x01>\r\n\r\none\r\n--b--', 'no control character'],
  ['--other\r\n\r\none\r\n--other--', 'not the one in the Content-Type'],
  [`${'x'.repeat(20_000)}\r\n--b\r\n\r\n\r\n--b--`, 'No MIME part begins'],
  [`--b\r\n${'A: b\r\n'.repeat(5000)}\r\n\r\n--b--`, 'No MIME part begins'],
  ['--b\r\nContent-ID: a\r\nDear doctor,\r\n\r\nmore\r\n--b--', 'is no MIME header'],
  ['--b\r\nContent-Transfer-Encoding: base64\r\n\r\naGk=\r\n--b--', '"base64"'],
])('refuses a body that is not whole or not plain (%#)', (body, cause) =>
  expect(read(body)).rejects.toThrow(cause),
);
