// The contract of `Backlog`, on both buses.
import { describe, expect, it, onTestFinished } from 'vitest';
import { DEAD_LETTERS } from '#messaging';
import { prepareStandalone } from '../../tools/deployment/deployment.js';
import { backendOf, visited } from '../support/maintenance.js';
import { prepareOwnCluster, servers } from '../support/setups.js';

const topic = 'party-events';
const numbered = (value) => ({ topic, key: 'key', value, headers: {} });

describe.each([
  ['the local log', prepareStandalone],
  ...(servers ? [['Kafka', prepareOwnCluster]] : []),
])('The backlog of %s', (_bus, prepare) => {
  it('holds what the slowest group has yet to handle, and replays to one group alone', async () => {
    const deployment = await prepare();
    onTestFinished(() => deployment.stop());
    const backend = await backendOf(deployment);
    backend.lock();
    const backlog = await backend.openBacklog(['quick', 'slow', 'absent']);
    onTestFinished(() => backlog.close());
    const unconsumed = async () =>
      (await visited((visit) => backlog.unconsumed(topic, visit))).map(({ value }) => value);

    const seen = { quick: [], slow: [] };
    async function consuming(groups, act) {
      const bus = await backend.openBus();
      for (const group of groups) {
        await bus.subscribe(topic, group, async (batch) => {
          seen[group].push(...batch.map(({ value }) => value));
        });
      }
      await act(bus).finally(() => bus.close());
    }

    await consuming(['quick', 'slow'], async (bus) => {
      await bus.publish([numbered('1')]);
      await expect.poll(() => seen).toEqual({ quick: ['1'], slow: ['1'] });
    });
    await consuming(['quick'], async (bus) => {
      const headers = { 'dead-topic': topic, 'dead-group': 'slow' };
      await bus.publish([numbered('2'), { ...numbered('dead'), topic: DEAD_LETTERS, headers }]);
      await expect.poll(() => seen.quick).toEqual(['1', '2']);
    });
    await backlog.replay(await visited((visit) => backlog.deadLetters(visit)));
    expect(await unconsumed()).toEqual(['2', 'dead']);

    await consuming(['quick', 'slow'], async (bus) => {
      await expect.poll(() => seen.slow).toEqual(['1', '2', 'dead']);
      await bus.publish([numbered('3')]);
      await expect.poll(() => [seen.quick, seen.slow.length]).toEqual([['1', '2', '3'], 4]);
    });
    expect(await unconsumed()).toEqual([]);
  });
});
