import { randomBytes, randomUUID } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { beforeAll, expect, it } from 'vitest';
import { onBothAdapters } from '../support/adapters.js';

const MIB = 1024 * 1024;

onBothAdapters('Blobs', (open) => {
  const bytes = randomBytes(2 * MIB + 17);
  const id = randomUUID();
  let blobs;
  beforeAll(async () => {
    blobs = await open.blobs();
    await blobs.write(id, [bytes.subarray(0, 1000), bytes.subarray(1000)]);
  });

  it('streams back what was written', async () => {
    expect((await buffer(await blobs.read(id))).equals(bytes)).toBe(true);
  });

  it.each([
    [0, 0],
    [MIB - 1, MIB],
    [MIB, 2 * MIB - 1],
    [2 * MIB + 16, 2 * MIB + 16],
  ])('reads bytes %i to %i, both included', async (start, end) => {
    const part = await buffer(await blobs.read(id, { start, end }));
    expect(part.equals(bytes.subarray(start, end + 1))).toBe(true);
  });

  it('passes on a failure of the source, and can then remove what was written', async () => {
    const broken = randomUUID();
    async function* source() {
      yield bytes;
      throw new RangeError('The sender went away.');
    }
    await expect(blobs.write(broken, source())).rejects.toThrow(RangeError);
    await blobs.remove(broken);
    await expect(blobs.read(broken)).rejects.toThrow();
  });

  it('removes a blob, as often as asked', async () => {
    const doomed = randomUUID();
    await blobs.write(doomed, [bytes]);
    await blobs.remove(doomed);
    await blobs.remove(doomed);
    await expect(blobs.read(doomed)).rejects.toThrow();
  });
});
