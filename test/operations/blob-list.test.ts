import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { onBothAdapters } from '../support/adapters.js';

onBothAdapters('A list of blobs', (open) => {
  it('has each once, over several pages, until they are cleared', async () => {
    const blobs = await open.blobs();
    async function listed() {
      const entries = [];
      for await (const entry of blobs.list()) entries.push(entry);
      return entries.sort((a, b) => a.blob.size - b.blob.size);
    }
    const written = Array.from({ length: 210 }, (_, size) => ({ id: randomUUID(), size }));
    await Promise.all(written.map(({ id, size }) => blobs.write(id, [Buffer.alloc(size)])));

    expect(await listed()).toEqual(
      written.map((blob) => ({ place: blobs.placeOf(blob.id), blob })),
    );
    await blobs.clear();
    expect(await listed()).toEqual([]);
  });
});
