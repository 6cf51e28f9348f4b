import { expect, it, onTestFinished } from 'vitest';
import { message, Outbox, OUTBOX } from '#messaging';
import { transact } from '#storage';
import { onBothAdapters, silent } from '../support/adapters.js';

const note = (n) => message({ name: 'notes' }, 'patient', { n }, 'trace');

onBothAdapters('The outbox', (open) => {
  async function setUp(name) {
    const [store, bus] = [
      await open.store(name, [OUTBOX]),
      await open.bus(`${name}-bus`, ['notes']),
    ];
    const seen = [];
    await bus.subscribe(
      'notes',
      'group',
      async (batch) => void seen.push(...batch.map(({ value }) => JSON.parse(value).n)),
    );
    const instance = () => {
      const outbox = new Outbox(store, bus, silent);
      onTestFinished(() => outbox.stop());
      const commit = (messages, time) =>
        transact(store, async (transaction) => outbox.stage(transaction, messages, time));
      return { outbox, commit };
    };
    return { store, seen, instance };
  }

  it('publishes what was committed and nothing else, and then clears it', async () => {
    const { store, seen, instance } = await setUp('flush');
    const { outbox, commit } = instance();
    const failing = transact(store, async (transaction) => {
      outbox.stage(transaction, [note('never')]);
      throw new Error('Refused.');
    });
    await expect(failing).rejects.toThrow('Refused.');
    expect(await outbox.flush(await commit([note(1), note(2)]))).toBe(true);
    await expect.poll(() => seen).toEqual([1, 2]);
    await expect.poll(() => store.count(OUTBOX)).toBe(0);
  });

  it('sweeps up what an instance committed and never published', async () => {
    const { seen, instance } = await setUp('sweep');
    await instance().commit([note(1)]);
    instance().outbox.start();
    await expect.poll(() => seen).toEqual([1]);
  });

  it('lets no message overtake an earlier one that another instance left behind', async () => {
    const { seen, instance } = await setUp('overtake');
    await instance().commit([note(1)], Date.now() - 5);
    const { outbox, commit } = instance();
    await outbox.flush(await commit([note(2)]));
    await expect.poll(() => seen).toEqual([1, 2]);
  });

  it('keeps the order of more messages than fit in one row', async () => {
    const { seen, instance } = await setUp('large');
    const { outbox, commit } = instance();
    const order = Array.from({ length: 40 }, (_, n) => n);
    await outbox.flush(
      await commit(
        order.map((n) =>
          message({ name: 'notes' }, 'k', { n, filler: 'x'.repeat(500_000) }, 'trace'),
        ),
      ),
    );
    await expect.poll(() => seen).toEqual(order);
  });
});
