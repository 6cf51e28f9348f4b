import { Command, InvalidArgumentError, Option } from 'commander';
import { STATUSES } from '#documents/status';
import { actOnServer } from '../client/action.js';
import {
  limitOption,
  once,
  readPatient,
  readRecipient,
  readType,
  repeatable,
  someOf,
} from '../client/arguments.js';
import { find, type FindOptions, type Parameter } from './find.js';

const EXAMPLES = `
The newest come first. With --json, they are an array of FHIR resources.

Examples:
  cartulary find --patient 'https://hospital.example/mrn|MRN-1001'
  cartulary find --patient Patient/7 --type 'discharge summary' --status all
  cartulary find --sets --recipient Practitioner/42 --since 2024-03-01
  cartulary find author.family=Okafor --limit 10 --json`;

export function findCommand(): Command {
  const statuses = `Of ${STATUSES.join(', ')} and all, with commas between. (default: current)`;
  const command = new Command('find')
    .argument('[name=value...]', 'Any other FHIR search parameters.', repeatable(readParameter))
    .option('--patient <patient>', `Patient/7, or 'system|value'.`, once(readPatient))
    .option('--type <type>', `A LOINC code, 'system|code', or a common name.`, once(readType))
    .option('--status <statuses>', statuses, someOf([...STATUSES, 'all']))
    .option('--since <date>', 'Submitted then or later. Without a zone, it is UTC.', readDate)
    .option('--until <date>', 'Submitted then or earlier.', readDate)
    .option('--sets', 'Find sets in place of documents.')
    .addOption(
      new Option('--recipient <party>', 'Find the sets that are addressed to this party.')
        .argParser(once(readRecipient))
        .implies({ sets: true }),
    )
    .addOption(limitOption());

  return actOnServer(command, EXAMPLES, (exchange) => {
    const [parameters] = command.processedArgs as [Parameter[]];
    return find(exchange, parameters, command.opts<FindOptions>());
  });
}

function readParameter(text: string): Parameter {
  const [, name, value] = /^([\w.:-]+)=(.+)$/s.exec(text) ?? [];
  // Its answer has no entries, which would be shown as no matches.
  if (text === '_summary=count') throw new InvalidArgumentError('This command only lists.');
  if (name && value) return [name, value];
  throw new InvalidArgumentError('Give name=value, as in author.family=Okafor, or use --patient.');
}

function readDate(text: string): string {
  if (/^\d{4}(-\d\d(-\d\d(T\S+)?)?)?$/.test(text)) return text;
  throw new InvalidArgumentError('Give a date such as 2024-03-01, or 2024-03-01T10:00:00+02:00.');
}
