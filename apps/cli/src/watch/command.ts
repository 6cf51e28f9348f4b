import { Command } from 'commander';
import { followEvents, type Exchange } from '#client';
import type { CloudEvent } from '#documents';
import { actOnServer } from '../client/action.js';
import { limitOption, readText } from '../client/arguments.js';
import { addEventFilters, filtersIn, type Filters } from '../client/filters.js';
import { onInterruption } from '../terminal/interruption.js';
import type { ListOptions } from '../terminal/list.js';
import { print, remark } from '../terminal/output.js';
import { localTime } from '../terminal/table.js';

const EXAMPLES = `
If the connection is lost it keeps trying, and misses nothing. With --json, each
event is a CloudEvent on a line of its own. Watching tells no recipient.

Examples:
  cartulary watch
  cartulary watch --recipient Practitioner/42 --events 'document-set.*'
  cartulary watch --after 0 --limit 100 --json`;

interface Options extends Filters, ListOptions {
  events?: string[];
  after?: string;
}

export function watchCommand(): Command {
  const command = addEventFilters(new Command('watch'), 'all')
    .option('--after <id>', 'Begin after this event. With 0, at the oldest that is kept.', readText)
    .addOption(limitOption());
  return actOnServer(command, EXAMPLES, (exchange) => watch(exchange, command.opts()));
}

async function watch(exchange: Exchange, options: Options): Promise<void> {
  const { events, after, json, limit } = options;
  const stream = followEvents(exchange, {
    query: { ...filtersIn(options), events: events?.join(',') },
    after,
    signal: new AbortController().signal,
    onConnection: connectionReporter(exchange.url),
  });
  let [last, count] = ['', 0];
  const sayWhere = (): void => remark(...(last ? ['', `To go on from here: --after ${last}`] : []));
  await onInterruption(sayWhere, async () => {
    for await (const event of stream) {
      await print(json ? JSON.stringify(event) : inWords(event));
      last = event.id;
      if (++count === limit) return;
    }
  });
}

/** A server that has never answered is more likely a wrong address than a restart. */
function connectionReporter(url: string): (isLive: boolean, cause?: unknown) => void {
  let wasLive: boolean | undefined;
  return (isLive, cause) => {
    if (wasLive === undefined && cause instanceof Error) throw cause;
    if (isLive)
      remark(wasLive === undefined ? `Watching ${url}. Ctrl+C stops.` : 'Connected again.');
    else if (wasLive) remark('The connection was lost. Trying again…');
    wasLive = isLive;
  };
}

function inWords({ time, type, subject, data: { patient, recipient } }: CloudEvent): string {
  const parties = [patient && `about ${patient}`, recipient && `to ${recipient}`];
  return [localTime(time, { seconds: true }), type.padEnd(29), subject, ...parties]
    .filter(Boolean)
    .join('  ');
}
