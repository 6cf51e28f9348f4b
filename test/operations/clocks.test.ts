import { expect, it, onTestFinished } from 'vitest';
import { BUILT_CLI } from '../../tools/deployment/deployment.js';
import { clientFor, idOf } from '../support/client.js';
import { patient } from '../support/fixtures.js';
import { onOwnSetups, processesOf } from '../support/setups.js';

const SLOW_CLOCK = new URL('../support/slow-clock.js', import.meta.url).href;

onOwnSetups('A slow clock', (start) => {
  it('leaves no gap in the versions of parallel updates, and never takes lastUpdated back', async () => {
    const deployment = await start({ instances: 2 });
    onTestFinished(() => deployment.stop());
    const api = clientFor(deployment.url);
    const { reference } = await api.newPatient();
    const [slow, ...others] = processesOf(deployment, 'registry');
    await slow.stop();
    slow.options.args.splice(0, 1, '--import', SLOW_CLOCK, BUILT_CLI);
    await slow.start();

    // The bus gives all of one record's updates to one registry. Bundles that begin otherwise spread.
    const update = async () => {
      const id = idOf(reference);
      const { body } = await api
        .submit(
          ...[
            { method: 'POST', url: 'Patient' },
            { method: 'PUT', url: reference },
          ].map((request) => ({ request, resource: patient({ id }) })),
        )
        .expect(200);
      return Date.now() - Date.parse(body.entry[0].response.lastModified) > 1_800_000;
    };
    const wasSlow = [];
    await expect
      .poll(async () => {
        wasSlow.push(...(await Promise.all(Array.from({ length: 8 }, update))));
        return new Set(wasSlow);
      })
      .toEqual(new Set(others.length > 0 ? [true, false] : [true]));

    const { entry } = await api.read(`${reference}/_history?_count=1000`);
    const versions = entry.map(({ resource }) => resource.meta).reverse();
    expect(versions.map(({ versionId }) => Number(versionId))).toEqual(
      Array.from({ length: wasSlow.length + 1 }, (_, i) => i + 1),
    );
    const times = versions.map(({ lastUpdated }) => lastUpdated);
    expect(times).toEqual([...new Set(times)].sort());
  });
});
