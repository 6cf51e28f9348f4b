import { expect, it } from 'vitest';
import { fileNameOf, mediaTypeOf } from './files.js';

it.each([
  ['Scan.PDF', 'application/pdf'],
  ['note.cda', 'text/xml'],
  ['a.constructor', 'application/octet-stream'],
  ['pdf', 'application/octet-stream'],
])('types %s', (name, type) => expect(mediaTypeOf(name)).toBe(type));

it.each([
  ['Röntgen.pdf', 'application/pdf', 'Röntgen.pdf'],
  ['../../.bashrc', 'text/plain; charset=utf-8', 'bashrc.txt'],
  ['-rf\u001b[2J.exe', 'application/pdf', 'rf 2J exe.pdf'],
  ['???', 'x/unknown', '7.bin'],
])('saves the title %j safely', (title, contentType, name) => {
  expect(fileNameOf({ id: '7', content: [{ attachment: { title, contentType } }] })).toBe(name);
});
