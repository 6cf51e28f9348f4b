import type { Command } from 'commander';
import { backendFor, createLogger, loadSettings, SETTING_ROWS, type Settings } from '#platform';
import { addSettingFlags } from '../setting-flags.js';
import { explained, Failure } from './failure.js';
import { Site } from './site.js';

/** The settings that say where the data is. A fault in any other is no concern of these commands. */
const ROWS = SETTING_ROWS.filter(({ property }) =>
  /^(dataDir|namespace|mongodb|kafka)/.test(property),
);

const NOTE = `
The data is found as "cartulary serve" finds it. Each flag for that is also a variable in the same
words: --data-dir is CARTULARY_DATA_DIR.`;

/** Makes a command act on a deployment's data: it gains the settings, and plain words for errors. */
export function actOnSite(
  command: Command,
  examples: string,
  action: (site: Site) => Promise<void>,
): Command {
  const flags = addSettingFlags(command.optionsGroup('Where the data is:'), ROWS);
  return command.addHelpText('after', `${NOTE}\n${examples}`).action(async () => {
    // Whatever is made holds patients' data.
    process.umask(0o077);
    try {
      const site = new Site(await backendFor(settingsFrom(flags()), createLogger('silent')));
      await action(site).finally(() => site.close());
    } catch (error) {
      command.error(explained(error));
    }
  });
}

function settingsFrom(flags: Record<string, string>): Settings {
  const variables = ROWS.map(({ variable }) => [variable, process.env[variable]] as const);
  const settings = loadSettings(Object.fromEntries(variables), flags);
  if (flags.dataDir && settings.mongodbUri) {
    throw new Failure(
      '--data-dir names a folder, and CARTULARY_MONGODB_URI a cluster: give only the one that you mean.',
    );
  }
  return settings;
}
