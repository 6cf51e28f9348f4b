import { createRequire } from 'node:module';
import { Command } from 'commander';

/** Loaded on demand, so that one command does not wait for what another needs. */
const COMMANDS: Readonly<Record<string, () => Promise<Command>>> = {
  serve: async () => (await import('./serve/command.js')).serveCommand(),
  token: async () => (await import('./token/command.js')).tokenCommand(),
  convert: async () => (await import('./convert/command.js')).convertCommand(),
  verify: async () => (await import('./verify/command.js')).verifyCommand(),
  export: async () => (await import('./export/command.js')).exportCommand(),
  import: async () => (await import('./import/command.js')).importCommand(),
  'dead-letters': async () => (await import('./dead-letters/command.js')).deadLettersCommand(),
};

const { version, description } = createRequire(import.meta.url)('../../../../package.json') as {
  version: string;
  description: string;
};

/** Runs the command that this process was given. */
export async function run(): Promise<void> {
  const program = new Command('cartulary').description(description).version(version);
  const named = Object.entries(COMMANDS).filter(([name]) => name === process.argv[2]);
  for (const [, load] of named.length > 0 ? named : Object.entries(COMMANDS))
    program.addCommand(await load());
  await program.parseAsync();
}
