import { Command } from 'commander';
import { RepositoryInventory } from '#repository/inventory';
import { ArchiveWriter } from '../archive/writer.js';
import { actOnSite } from '../maintenance/action.js';
import { counted } from '../maintenance/words.js';
import { exportSite } from './export.js';
import { writeTo } from './output.js';

const EXAMPLES = `
Stop the server first, or every service of a cluster. MongoDB and Kafka stay up. The export holds
patients' data and webhooks' secrets, unencrypted.

Examples:
  cartulary export backup.tar --data-dir /var/lib/cartulary
  cartulary export - --mongodb-uri mongodb://db1,db2,db3 --kafka-brokers kafka:9092 | gzip > backup.tar.gz`;

export function exportCommand(): Command {
  const command = new Command('export').argument(
    '<file>',
    'A new file, which will be a tar. With -, standard output.',
  );

  return actOnSite(command, EXAMPLES, async (site) => {
    const [file] = command.processedArgs as [string];
    const tally = await writeTo(file, (sink) => exportSite(site, new ArchiveWriter(sink)));
    console.error(`Exported ${tally.toString()} from ${site.place}.`);

    // A backup of the rest is still worth having.
    const { store, blobs } = await site.holding('repository');
    const missing = await new RepositoryInventory(store, blobs).countMissing();
    if (missing === 0) return;
    console.error(
      `INCOMPLETE: the bytes of ${counted(missing, 'Binary', 'Binaries')} are missing there, and so from the export. Run "cartulary verify".`,
    );
    process.exitCode = 2;
  });
}
