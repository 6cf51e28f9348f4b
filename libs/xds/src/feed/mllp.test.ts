import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FrameReader } from './mllp.js';

const readAll = (reader, ...chunks) =>
  chunks.flatMap((chunk) => reader.read(Buffer.from(chunk, 'latin1')));
const whole = (bytes) => ({ bytes, isCut: false });

it('finds the same frames wherever the packets are cut', () => {
  const stream =
    'noise\x1c\r\x0bone\r\x1c\r\r\n\x0bgiven up\x0bt\xffw\x1co\x1c\r\x0btoo long\x1c\r\x0b\x1c\r\x0bhal';
  fc.assert(
    fc.property(fc.array(fc.nat(stream.length), { maxLength: 40, size: 'max' }), (cuts) => {
      const starts = [0, ...cuts.sort((a, b) => a - b)];
      const reader = new FrameReader(5);
      expect(
        readAll(reader, ...starts.map((start, i) => stream.slice(start, starts[i + 1]))),
      ).toEqual([whole('one\r'), whole('t\xffw\x1co'), { bytes: 'too l', isCut: true }, whole('')]);
      expect(reader.isInFrame).toBe(true);
    }),
  );
});

it.each([[['PO', 'ST ', '/ HTTP/1.1\r\n\r\n']], [['\x16', '\x03\x01']]])(
  'finds none in a connection that opens with %j',
  (opening) => {
    const reader = new FrameReader(100);
    expect(readAll(reader, ...opening, '\x0bMSH\x1c\r')).toEqual([]);
    expect(reader.isOtherProtocol).toBe(true);
  },
);
