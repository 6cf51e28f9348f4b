import { Argument, Command } from 'commander';
import { StartupError } from '#documents';
import { loadSettings, SETTING_ROWS } from '#platform';
import { addSettingFlags } from '../setting-flags.js';
import { serve, SERVICE_NAMES, type ServiceName } from './serve.js';

const EXAMPLES = `
Each flag is also a variable in the same words: --data-dir is CARTULARY_DATA_DIR.

Examples:
  cartulary serve --port 9000 --data-dir /var/lib/cartulary
  cartulary serve registry --mongodb-uri mongodb://db1,db2,db3 --kafka-brokers kafka:9092`;

export function serveCommand(): Command {
  const command = new Command('serve')
    .addArgument(new Argument('[service]', 'The one service to run.').choices(SERVICE_NAMES))
    .option('--welcome', 'Say where to go next, even when not in a terminal.')
    .addHelpText('after', EXAMPLES);
  const flags = addSettingFlags(command, SETTING_ROWS);

  return command.action(async (service: ServiceName | undefined) => {
    try {
      const welcome = command.getOptionValue('welcome') === true || process.stderr.isTTY;
      await serve(service, loadSettings(process.env, flags()), welcome);
    } catch (error) {
      if (!(error instanceof StartupError)) throw error;
      command.error(error.message);
    }
  });
}
