import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { STORE_FORMAT } from '#storage';
import { EXPORT_FORMAT, MANIFEST } from '../archive/layout.js';
import { ArchiveWriter } from '../archive/writer.js';
import { Source } from './source.js';

const ROWS = 'registry/rows/Patient/000001.ndjson';
const FILES = {
  [ROWS]: '{"id":"a","value":{"name":"Zoë"}}\n{"id":"b","value":1,"bytes":""}\n',
  'repository/blobs/scan': 'x'.repeat(1024),
  'repository/blobs/blank': '',
  'bus/submissions/000001.ndjson': '{"key":"k","headers":{"format":"3"},"value":"{}"}\n',
};
const CONTENTS = [
  [
    'registry',
    'Patient',
    [
      { id: 'a', value: { name: 'Zoë' } },
      { id: 'b', value: 1, bytes: Buffer.alloc(0) },
    ],
  ],
  ['repository', 'scan', 'x'.repeat(1024)],
  ['repository', 'blank', ''],
  [{ topic: 'submissions', key: 'k', headers: { format: '3' }, value: '{}' }],
];

async function exported(files = FILES, fields = {}) {
  const chunks = [];
  const archive = new ArchiveWriter(async (bytes) => void chunks.push(bytes));
  const manifest = { format: EXPORT_FORMAT, id: 'id', created: 'now', stores: { registry: 1 } };
  const all = { [MANIFEST]: JSON.stringify({ ...manifest, ...fields }), ...files };
  for (const [path, text] of Object.entries(all)) await archive.add(path, Buffer.from(text));
  await archive.seal();
  return Buffer.concat(chunks);
}

async function read(...chunks) {
  const found = [];
  const source = await Source.open(Readable.from(chunks));
  await source.readInto({
    rows: async (...args) => void found.push(args),
    blob: async (service, id, bytes) => void found.push([service, id, `${await buffer(bytes)}`]),
    messages: async (messages) => void found.push(messages),
  });
  return found;
}

const whole = await exported();

it('reads what was written, whole, gzipped or a byte at a time', async () => {
  expect(await read(whole)).toEqual(CONTENTS);
  expect(await read(gzipSync(whole))).toEqual(CONTENTS);
  expect(await read(...[...whole].map((byte) => Buffer.of(byte)))).toEqual(CONTENTS);
});

it('refuses an export that is cut short anywhere', async () => {
  for (let length = 512; length < whole.length; length += 64)
    await expect(read(whole.subarray(0, length))).rejects.toThrow('The export is cut short');
  await expect(read(gzipSync(whole).subarray(0, -40))).rejects.toThrow('The export is cut short');
});

it('refuses a change to any byte that means anything', async () => {
  for (let at = 0; at < whole.length; at += 13) {
    const altered = Buffer.from(whole);
    altered[at] ^= 4;
    const result = await read(altered).catch((error) => error);
    // Only padding may change unnoticed.
    if (Array.isArray(result)) expect(result).toEqual(CONTENTS);
    else
      expect(result.message).toMatch(/^The export is (damaged|cut short)|not a Cartulary export/);
  }
});

it('names the file that does not match its checksum', async () => {
  const altered = Buffer.from(whole.toString('latin1').replace('"id":"a"', '"id":"c"'), 'latin1');
  await expect(read(altered)).rejects.toThrow(`"${ROWS}" does not match its checksum`);
});

it('notices a file that was removed together with its checksum', async () => {
  const [from, to] = [whole.indexOf(ROWS), whole.indexOf('repository/blobs/scan')];
  await expect(read(whole.subarray(0, from), whole.subarray(to))).rejects.toThrow('its seal');
});

it.each([
  [{}, { format: EXPORT_FORMAT + 1, stores: 'new' }, 'from a newer release'],
  [{}, { stores: { registry: STORE_FORMAT + 1 } }, 'from a newer release'],
  [{}, { stores: { registry: 'one' } }, 'lacks its format, id, time or stores'],
  [{ 'repository/blobs/../../lock': '' }, {}, 'has no place'],
  [{ 'registry/': '' }, {}, 'unpacked and packed again'],
  [{ 'bus/gossip/000001.ndjson': '' }, {}, 'has no place'],
  [{ [ROWS]: '{"id":"a","value":1}\nOkafor' }, {}, `damaged: line 2 of ${ROWS} is not JSON.`],
  [{ [ROWS]: '{"value":1}' }, {}, 'lacks a field'],
])('refuses %j with a manifest of %j', async (files, fields, message) => {
  await expect(read(await exported(files, fields))).rejects.toThrow(message);
});

it.each(['', '{"resourceType":"Bundle"}'.repeat(99), '\0'.repeat(2048)])(
  'refuses another kind of file (%#)',
  (text) => expect(read(Buffer.from(text))).rejects.toThrow('not a Cartulary export'),
);
