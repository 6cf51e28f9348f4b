import { Command } from 'commander';
import { actOnSite } from '../maintenance/action.js';
import { Failure } from '../maintenance/failure.js';
import { counted } from '../maintenance/words.js';
import { entryFor, inWords } from './listing.js';
import { chosenBy, settle, type Settlement } from './settle.js';

const EXAMPLES = `
The server may be running.

Examples:
  cartulary dead-letters list --data-dir /var/lib/cartulary
  cartulary dead-letters list --json --payloads
  cartulary dead-letters replay --all
  cartulary dead-letters discard 3-17 --mongodb-uri mongodb://db1 --kafka-brokers kafka:9092`;

const SETTLEMENTS = {
  replay: { help: 'Send messages again, each to the service that set it aside.', done: 'Replayed' },
  discard: { help: 'Take messages off the list, never to be processed.', done: 'Discarded' },
};

export function deadLettersCommand(): Command {
  return new Command('dead-letters')
    .addHelpText('after', EXAMPLES)
    .addCommand(listCommand())
    .addCommand(settleCommand('replay'))
    .addCommand(settleCommand('discard'));
}

function listCommand(): Command {
  const command = new Command('list')
    .description('Show each one’s id, time, topic, service, correlation id and kind of error.')
    .option('--json', 'Print a line of JSON for each.')
    .option('--payloads', 'Add each one’s key, value and full error, which hold patients’ data.');

  return actOnSite(command, EXAMPLES, async (site) => {
    const { json, payloads = false } = command.opts<{ json?: boolean; payloads?: boolean }>();
    await site.assertBus();
    const backlog = await site.backlog();
    let count = 0;
    await backlog.deadLetters((letters) => {
      for (const entry of letters.map((letter) => entryFor(letter, payloads)))
        console.log(json ? JSON.stringify(entry) : inWords(entry));
      count += letters.length;
      return Promise.resolve();
    });
    console.error(`${counted(count, 'dead letter')} in ${site.place}.`);
  });
}

function settleCommand(how: Settlement): Command {
  const { help, done } = SETTLEMENTS[how];
  const command = new Command(how)
    .description(help)
    .argument('[ids...]', 'As "list" shows them.')
    .option('--all', 'Every one that is on the list now.');

  return actOnSite(command, EXAMPLES, async (site) => {
    const chosen = chosenBy(command.args, command.getOptionValue('all') === true);
    await site.assertBus();
    const { count, left } = await settle(await site.backlog(), how, chosen);
    console.error(`${done} ${counted(count, 'dead letter')} in ${site.place}.`);
    if (left.length > 0) throw new Failure(left.join('\n'));
  });
}
