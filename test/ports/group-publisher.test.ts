import { randomBytes } from 'node:crypto';
import { expect, it, vi } from 'vitest';
import { GroupPublisher, message } from '#messaging';
import { onBothAdapters } from '../support/adapters.js';

const note = (key, text = '') => message({ name: 'notes' }, key, { text }, 'trace-1');

async function keysHeard(bus) {
  const keys = new Set();
  await bus.listen('notes', ({ key }) => keys.add(key));
  return () => [...keys].sort();
}

onBothAdapters('GroupPublisher', (open) => {
  it('publishes together the messages that come at once', async () => {
    const bus = await open.bus('together', ['notes']);
    const heard = await keysHeard(bus);
    const publish = vi.spyOn(bus, 'publish');
    const publisher = new GroupPublisher(bus);

    await Promise.all(['a', 'b', 'c'].map((key) => publisher.send(note(key))));
    expect(publish).toHaveBeenCalledOnce();
    await expect.poll(heard).toEqual(['a', 'b', 'c']);
  });

  it.runIf(open.database)('fails only the message that the broker refuses', async () => {
    const bus = await open.bus('refused', ['notes']);
    const heard = await keysHeard(bus);
    const publisher = new GroupPublisher(bus);
    const tooLarge = note('b', randomBytes(20 * 1024 * 1024).toString('base64'));

    const results = await Promise.allSettled(
      [note('a'), tooLarge, note('c')].map((item) => publisher.send(item)),
    );
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
    expect(results[1].reason.type).toBe('MESSAGE_TOO_LARGE');
    await expect.poll(heard).toEqual(['a', 'c']);
  });
});
