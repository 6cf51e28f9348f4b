import { randomBytes } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { TOPICS, Unavailable } from '#documents';
import { Consumers, DEAD_LETTERS, message } from '#messaging';
import { onBothAdapters, silent } from '../support/adapters.js';

const notes = { name: 'notes' };
const note = (key, n) => message(notes, key, { n }, 'trace-1');
const numbers = (messages) => messages.map(({ value }) => JSON.parse(value).n);

async function collect(bus, topic, group) {
  const seen = [];
  await bus.subscribe(topic, group, async (batch) => void seen.push(...batch));
  return seen;
}

onBothAdapters('Bus', (open) => {
  it('gives each group every message at least once, those from before it subscribed too, in order for each key', async () => {
    const bus = await open.bus('order', ['notes']);
    const sent = Array.from({ length: 300 }, (_, n) => note(`key ${n % 7}`, n));
    await bus.publish(sent.slice(0, 150));
    const groups = [await collect(bus, 'notes', 'one'), await collect(bus, 'notes', 'two')];
    await bus.publish(sent.slice(150));

    const byKey = (messages) => messages.toSorted((a, b) => a.key.localeCompare(b.key));
    // Delivery is at least once: if one partition is not ready, the producer repeats them all.
    const firstSightings = (seen) => [...new Map(seen.map((item) => [item.value, item])).values()];
    for (const seen of groups)
      await expect.poll(() => byKey(firstSightings(seen))).toEqual(byKey(sent));
  });

  it('goes on after a restart from where the group left off', async () => {
    const first = await open.bus('restart', ['notes']);
    const before = await collect(first, 'notes', 'group');
    await first.publish([note('k', 1)]);
    await expect.poll(() => numbers(before)).toEqual([1]);
    await first.unsubscribeAll();
    await first.publish([note('k', 2)]);
    await first.close();

    const after = await collect(await open.bus('restart', ['notes']), 'notes', 'group');
    await expect.poll(() => numbers(after)).toEqual([2]);
  });

  it('brings a batch again until its handler succeeds', async () => {
    const bus = await open.bus('again', ['notes']);
    const tries = [];
    await bus.subscribe('notes', 'group', async (batch) => {
      if (tries.push(...numbers(batch)) < 3) throw new Error('Not yet.');
    });
    await bus.publish([note('k', 1)]);
    await expect.poll(() => tries).toEqual([1, 1, 1]);
  });

  it('shows a listener only what is published after it began', async () => {
    const bus = await open.bus('listen', ['notes']);
    await bus.publish([note('k', 1)]);
    const seen = [];
    await bus.listen('notes', (item) => seen.push(item));
    await bus.publish([note('k', 2)]);
    await expect.poll(() => numbers(seen)).toEqual([2]);
    await expect(bus.ping()).resolves.toBeUndefined();
  });

  it.runIf(open.database)(
    'keeps a listener’s place when its consumer has to start again',
    async () => {
      const bus = await open.bus('rejoin', ['notes']);
      const seen = [];
      let failures = 0;
      await bus.listen('notes', (item) => {
        // More than kafkajs retries before it lets the consumer crash.
        if (numbers([item])[0] === 2 && failures++ < 5) throw new Error('not now');
        seen.push(item);
      });
      for (const n of [1, 2]) {
        await bus.publish([note('k', n)]);
        await expect.poll(() => numbers(seen).at(-1)).toBe(n);
      }
      expect(numbers(seen)).toEqual([1, 2]);
    },
  );

  it('tells how far a group is behind: before it subscribes, while it is stuck, and once it has gone', async () => {
    const bus = await open.bus('lag', ['notes', 'quiet']);
    const readers = [
      { topic: 'notes', group: 'stuck' },
      { topic: 'notes', group: 'brisk' },
      { topic: 'quiet', group: 'stuck' },
    ];
    const lags = async () => (await bus.lag(readers)).map(({ lag }) => lag);
    const some = (count) => Array.from({ length: count }, (_, n) => note(`key ${n}`, n));
    // A producer may repeat a batch while a new topic's partitions are not all ready.
    await bus.publish(some(30));
    const [first] = await lags();
    expect(first).toBeGreaterThanOrEqual(30);
    expect(await bus.lag(readers)).toEqual(
      [first, first, 0].map((lag, i) => ({ ...readers[i], lag })),
    );

    let [isHolding, release] = [false, undefined];
    const released = new Promise((resolve) => (release = resolve));
    onTestFinished(() => release());
    await bus.subscribe('notes', 'stuck', () => ((isHolding = true), released));
    await collect(bus, 'notes', 'brisk');
    await expect.poll(() => isHolding).toBe(true);
    await bus.publish(some(25));
    await expect.poll(lags).toEqual([first + 25, 0, 0]);

    release();
    await expect.poll(lags).toEqual([0, 0, 0]);
    await bus.unsubscribeAll();
    await bus.publish(some(2));
    expect(await Promise.all([lags(), lags()])).toEqual(Array(2).fill([2, 2, 0]));
  });

  it('carries a message of 8 MB that does not compress', async () => {
    const bus = await open.bus('large', ['notes']);
    const seen = await collect(bus, 'notes', 'group');
    const text = randomBytes(6_000_000).toString('base64');
    await bus.publish([note('k', text), note('k', 'after')]);
    await expect.poll(() => seen.length).toBe(2);
    expect(numbers(seen).map((n) => n === text)).toEqual([true, false]);
  });

  it('sets aside what cannot be processed, saying why, and goes on with the same key', async () => {
    const bus = await open.bus('poison', ['outcomes']);
    const dead = await collect(bus, DEAD_LETTERS, 'operator');
    const handled = [];
    await new Consumers(bus, 'service', silent).consumeRuns(TOPICS.outcomes, 10, async (run) => {
      if (run.some(({ payload }) => payload.submission === 'bug')) throw new TypeError('A bug.');
      handled.push(...run.map(({ payload, correlationId }) => [payload.submission, correlationId]));
    });
    const outcome = (submission) => {
      const lists = {
        results: [],
        problems: [],
        unusedBinaries: [],
        twinBinaries: {},
        withdrawnBinaries: [],
      };
      return message(TOPICS.outcomes, 'k', { submission, state: 'accepted', ...lists }, 'trace-2');
    };
    await bus.publish([
      { ...outcome(''), value: '{broken' },
      outcome(7),
      { ...outcome('future'), headers: { format: '2' } },
      outcome('bug'),
      outcome('good'),
    ]);

    await expect.poll(() => handled).toEqual([['good', 'trace-2']]);
    await expect
      .poll(() => dead.map(({ headers }) => headers['dead-reason']))
      .toEqual([
        'Unreadable: It is not JSON.',
        'Unreadable: submission must be a string',
        'Unreadable: Its format is 2, and this release reads 1.',
        'TypeError: A bug.',
      ]);
    expect(dead[0]).toMatchObject({
      value: '{broken',
      headers: { 'dead-topic': 'outcomes', 'dead-group': 'service' },
    });
  });

  it('waits out an outage, in order, for longer than it would bear with a fault', async () => {
    const bus = await open.bus('outage', ['notes']);
    const tries = [];
    await new Consumers(bus, 'service', silent).consume(notes, async ({ payload: { n } }) => {
      if (tries.push(n) <= 5) throw new Unavailable('database');
    });
    await bus.publish([note('k', 1), note('k', 2)]);
    await expect.poll(() => tries).toEqual([1, 1, 1, 1, 1, 1, 2]);
  });

  it('stops during an outage, and keeps the message for the next start', async () => {
    const first = await open.bus('stop', ['notes']);
    let tries = 0;
    await new Consumers(first, 'service', silent).consume(notes, async () => {
      tries++;
      throw new Unavailable('database');
    });
    await first.publish([note('k', 1)]);
    await expect.poll(() => tries).toBeGreaterThan(0);
    await first.close();

    const seen = await collect(await open.bus('stop', ['notes']), 'notes', 'service');
    await expect.poll(() => numbers(seen)).toEqual([1]);
  });
});
