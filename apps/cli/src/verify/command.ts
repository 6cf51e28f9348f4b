import { Command } from 'commander';
import { RegistryInventory } from '#registry/inventory';
import { RepositoryInventory } from '#repository/inventory';
import { actOnSite } from '../maintenance/action.js';
import { inWords } from './report.js';
import { verify } from './verify.js';

const EXAMPLES = `
The server may be running. The exit code is 0 if all is sound, 2 if any bytes are altered, missing
or orphaned, and 1 if the check could not be made.

Examples:
  cartulary verify --data-dir /var/lib/cartulary
  cartulary verify --json --mongodb-uri mongodb://db1,db2,db3 --kafka-brokers kafka:9092`;

export function verifyCommand(): Command {
  const command = new Command('verify').option(
    '--json',
    'Report in JSON, with the ids of unused uploads too.',
  );

  return actOnSite(command, EXAMPLES, async (site) => {
    await site.assertStores();
    await site.assertNoHalfImport();
    const registry = await site.holding('registry');
    const repository = await site.holding('repository');
    const report = await verify(
      new RegistryInventory(registry.store),
      new RepositoryInventory(repository.store, repository.blobs),
    );
    console.log(
      command.getOptionValue('json')
        ? JSON.stringify(report, null, 2)
        : inWords(report, site.place),
    );
    if (!report.ok) process.exitCode = 2;
  });
}
