import { Command } from 'commander';
import type { Delivery } from '#client';
import { DELIVERY_STATES } from '#documents/events';
import { actOnServer } from '../client/action.js';
import { limitOption, once, readId, repeatable, someOf } from '../client/arguments.js';
import { forEach } from '../client/each.js';
import { addSetFilters, filtersIn, type Filters } from '../client/filters.js';
import { pageSize, printList, type ListOptions } from '../terminal/list.js';
import { COLUMNS } from './columns.js';

const EXAMPLES = `
Examples:
  cartulary deliveries --manifest DocumentManifest/12
  cartulary deliveries --recipient Practitioner/42 --state waiting,pending,delivered,failed
  cartulary deliveries --state failed --newest --limit 20
  cartulary deliveries acknowledge ID
  cartulary deliveries retry ID`;

const ACTIONS = {
  acknowledge: 'Confirm receipt, as the recipient.',
  retry: 'Send failed deliveries again.',
};

interface Options extends Filters, ListOptions {
  state?: string[];
  subscription?: string;
  newest?: boolean;
}

export function deliveriesCommand(): Command {
  const states = `Of ${DELIVERY_STATES.join(', ')}, with commas between.`;
  const command = addSetFilters(new Command('deliveries'))
    .option('--subscription <id>', 'Only this subscription’s.', once(readId))
    .option('--state <states>', states, someOf(DELIVERY_STATES))
    .option('--newest', 'List the newest first.')
    .addOption(limitOption())
    .addCommand(actionCommand('acknowledge').alias('ack'))
    .addCommand(actionCommand('retry'));

  return actOnServer(command, EXAMPLES, (exchange) => {
    const options = command.opts<Options>();
    const items = exchange.items<Delivery>('api/deliveries', {
      ...filtersIn(options),
      subscription: options.subscription,
      state: options.state?.join(','),
      order: options.newest ? 'newest' : undefined,
      limit: pageSize(options),
    });
    return printList(items, COLUMNS, { ...options, none: 'No delivery matches.' });
  });
}

function actionCommand(action: keyof typeof ACTIONS): Command {
  const command = new Command(action)
    .description(ACTIONS[action])
    .argument('<ids...>', 'As "cartulary deliveries" shows them.', repeatable(readId));
  return actOnServer(command, `\nExample:\n  cartulary deliveries ${action} ID`, (exchange) =>
    forEach(command.args, command.optsWithGlobals(), async (id) => {
      const path = `api/deliveries/${id}/${action}`;
      const delivery = await exchange.json<Delivery>(path, { method: 'POST' });
      return { value: delivery, line: `The delivery ${id} is ${delivery.state}.` };
    }),
  );
}
