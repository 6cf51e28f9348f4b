import { Command } from 'commander';
import { actOnServer } from '../client/action.js';
import { get, type GetOptions } from './get.js';

const EXAMPLES = `
Nothing is written under its name, or to standard output, until its size and
hash have matched the registry's. A document held elsewhere is never fetched.

Examples:
  cartulary get DocumentReference/7
  cartulary get 7 --output letter.pdf
  cartulary get 7 -o - | less
  cartulary get DocumentManifest/12 -o inbox/`;

export function getCommand(): Command {
  const command = new Command('get')
    .argument('<records...>', 'Documents or whole sets, each by its id, reference or URL.')
    .option(
      '-o, --output <path>',
      'A file, a folder/, or - for standard output. (default: this folder)',
    )
    .option('-f, --force', 'Overwrite files that exist.');
  return actOnServer(command, EXAMPLES, (exchange) =>
    get(exchange, command.args, command.opts<GetOptions>()),
  );
}
