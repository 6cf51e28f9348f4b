import { open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { Command } from 'commander';
import { actOnSite } from '../maintenance/action.js';
import { Failure } from '../maintenance/failure.js';
import { importInto } from './import.js';
import { Source, type Receiver } from './source.js';

const EXAMPLES = `
The place must be empty, with no server running on it. An import that fails leaves nothing behind.
After one that is killed no server starts, until it is run again.

Examples:
  cartulary import --check backup.tar
  cartulary import backup.tar --data-dir /var/lib/cartulary
  cartulary import backup.tar.gz --mongodb-uri mongodb://db1,db2,db3 --kafka-brokers kafka:9092`;

const NOWHERE: Receiver = {
  rows: () => Promise.resolve(),
  blob: (_service, _id, content) => finished(Readable.from(content).resume()),
  messages: () => Promise.resolve(),
};

export function importCommand(): Command {
  const command = new Command('import')
    .argument('<file>', 'What "cartulary export" wrote, gzipped or not. With -, standard input.')
    .option('--check', 'Only see that the export is whole. Nothing is stored.');

  return actOnSite(command, EXAMPLES, async (site) => {
    const input = await inputFrom(...(command.processedArgs as [string]));
    try {
      const source = await Source.open(input);
      const name = `the export of ${source.manifest.created}`;
      if (command.getOptionValue('check')) {
        const tally = await source.readInto(NOWHERE);
        console.error(`All is sound in ${name}: ${tally.toString()}.`);
      } else {
        const tally = await importInto(site, source);
        console.error(
          `Imported ${name} into ${site.place}${tally ? `: ${tally.toString()}` : ''}.`,
        );
      }
    } finally {
      input.destroy();
    }
  });
}

async function inputFrom(path: string): Promise<Readable> {
  if (path === '-') return process.stdin;
  const file = await open(path);
  if (!(await file.stat()).isDirectory()) return file.createReadStream();
  await file.close();
  throw new Failure(`${path} is a folder: name the file that "cartulary export" wrote.`);
}
