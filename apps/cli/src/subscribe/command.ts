import { Command, InvalidArgumentError, Option } from 'commander';
import type { Subscription } from '#client';
import { actOnServer } from '../client/action.js';
import { once, readId, readText, repeatable } from '../client/arguments.js';
import { forEach } from '../client/each.js';
import { addEventFilters, filtersIn } from '../client/filters.js';
import { pageSize, printList } from '../terminal/list.js';
import { COLUMNS, DEFAULT_EVENTS, subscribe, type SubscribeOptions } from './subscribe.js';

const EXAMPLES = `
A webhook's secret is printed once, and never again. Without a filter, the
subscription hears of every patient.

Examples:
  cartulary subscribe --recipient Practitioner/42 --webhook https://clinic.example/hook
  cartulary subscribe --events delivery.failed --email desk@hospital.example
  cartulary subscribe list
  cartulary subscribe remove ID`;

export function subscribeCommand(): Command {
  const command = new Command('subscribe')
    .option('--webhook <url>', 'Post each event here, signed.', once(readText))
    .addOption(
      new Option('--email <address>', 'Or mail it here.')
        .argParser(once(readText))
        .conflicts(['webhook', 'header']),
    )
    .option(
      '--header <header>',
      `For the webhook, as in 'X-Key: 1'. It may be repeated.`,
      repeatable(readHeader),
    );
  addEventFilters(command, DEFAULT_EVENTS).addCommand(listCommand()).addCommand(removeCommand());
  return actOnServer(command, EXAMPLES, (exchange) => subscribe(exchange, command.opts()));
}

function listCommand(): Command {
  const command = new Command('list').description('List subscriptions, by the same filters.');
  const examples = '\nExample:\n  cartulary subscribe list --recipient Practitioner/42';
  return actOnServer(command, examples, (exchange) => {
    const options = command.optsWithGlobals<SubscribeOptions>();
    const query = { ...filtersIn(options), limit: pageSize({}) };
    const items = exchange.items<Subscription>('api/subscriptions', query);
    return printList(items, COLUMNS, { ...options, none: 'No subscription matches.' });
  });
}

function removeCommand(): Command {
  const command = new Command('remove')
    .description('Delete subscriptions. Their deliveries stay on record.')
    .argument('<ids...>', 'As "list" shows them.', repeatable(readId));
  return actOnServer(command, '\nExample:\n  cartulary subscribe remove ID', (exchange) =>
    forEach(command.args, command.optsWithGlobals(), async (id) => {
      await exchange.send(`api/subscriptions/${id}`, { method: 'DELETE' });
      return { value: { id, removed: true }, line: `Removed the subscription ${id}.` };
    }),
  );
}

function readHeader(text: string): [string, string] {
  const [, name, value] = /^([^\s:]+):\s*(.+)$/.exec(text) ?? [];
  if (name && value) return [name, value];
  throw new InvalidArgumentError(`Give a name and a value, as in 'X-Key: 1'.`);
}
