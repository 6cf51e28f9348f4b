import { Option, type Command } from 'commander';
import type { SettingRow } from '#platform';

/** Gives a command a flag for each setting. Returns a reader of those that were given, by property. */
export function addSettingFlags(
  command: Command,
  rows: readonly SettingRow[],
): () => Record<string, string> {
  const options = new Map(rows.map((row) => [row.property, optionFor(row)]));
  for (const option of options.values()) command.addOption(option);

  return () => {
    const flags: Record<string, string> = {};
    for (const [property, option] of options) {
      const name = option.attributeName();
      if (command.getOptionValueSource(name) !== 'cli') continue;
      flags[property] = option.required ? String(command.getOptionValue(name)) : 'true';
    }
    return flags;
  };
}

function optionFor({ flag, help, default: fallback }: SettingRow): Option {
  if (fallback === 'false') return new Option(flag, help);
  return new Option(
    `${flag} <value>`,
    fallback === undefined ? help : `${help} (default: ${fallback})`,
  );
}
