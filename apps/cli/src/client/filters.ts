// The filters that subscriptions, deliveries and the event stream share.
import { Option, type Command } from 'commander';
import { EVENT_PATTERNS } from '#documents/events';
import { once, readPatient, readRecipient, readSetId, readText, someOf } from './arguments.js';

export interface Filters {
  recipient?: string;
  patient?: string;
  manifest?: string;
  source?: string;
}

export function addSetFilters(command: Command): Command {
  return command
    .option('--recipient <party>', 'Only what is addressed to this party.', once(readRecipient))
    .option(
      '--patient <patient>',
      `Only this patient’s: Patient/7, or 'system|value'.`,
      once(readPatient),
    )
    .option('--manifest <id>', 'Only this set’s.', once(readSetId));
}

export function addEventFilters(command: Command, byDefault: string): Command {
  const help = `Types or families, such as delivery.*, with commas between. (default: ${byDefault})`;
  command.addOption(new Option('--events <types>', help).argParser(someOf(EVENT_PATTERNS)));
  return addSetFilters(command).option('--source <uri>', 'Only this sender’s.', once(readText));
}

export function filtersIn({
  recipient,
  patient,
  manifest,
  source,
}: Filters): Record<keyof Filters, string | undefined> {
  return { recipient, patient, manifest, source };
}
