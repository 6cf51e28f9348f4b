import { createRequire } from 'node:module';
import { Command } from 'commander';

type Row = [description: string, load: () => Promise<Command>];

/** By their headings in the help. Only the one that is asked for is loaded. */
const COMMANDS: Readonly<Record<string, Readonly<Record<string, Row>>>> = {
  'Use a server, found by CARTULARY_URL and CARTULARY_TOKEN:': {
    submit: [
      'Submit files, CDA documents, FHIR bundles or a folder.',
      async () => (await import('./submit/command.js')).submitCommand(),
    ],
    find: [
      'Find documents, or the sets that they came in.',
      async () => (await import('./find/command.js')).findCommand(),
    ],
    get: [
      'Fetch documents, and check their hashes.',
      async () => (await import('./get/command.js')).getCommand(),
    ],
    withdraw: [
      'Mark documents or sets as entered in error.',
      async () => (await import('./withdraw/command.js')).withdrawCommand(),
    ],
    subscribe: [
      'Have events sent to a webhook or an e-mail address.',
      async () => (await import('./subscribe/command.js')).subscribeCommand(),
    ],
    deliveries: [
      'See who has been told of a set; acknowledge and retry.',
      async () => (await import('./deliveries/command.js')).deliveriesCommand(),
    ],
    watch: [
      'Print events as they happen.',
      async () => (await import('./watch/command.js')).watchCommand(),
    ],
  },
  'Run a server, and look after its data:': {
    serve: [
      'Run the three services, or one of them in a cluster.',
      async () => (await import('./serve/command.js')).serveCommand(),
    ],
    token: [
      'Print a token, for a site that has no identity server.',
      async () => (await import('./token/command.js')).tokenCommand(),
    ],
    convert: [
      'Convert a file between FHIR releases, into a bundle that can be submitted.',
      async () => (await import('./convert/command.js')).convertCommand(),
    ],
    verify: [
      'Hash the stored bytes again, and check them against the registry.',
      async () => (await import('./verify/command.js')).verifyCommand(),
    ],
    export: [
      'Write everything that is stored to one file, as a backup or to move it.',
      async () => (await import('./export/command.js')).exportCommand(),
    ],
    import: [
      'Fill a new data folder or cluster from an export.',
      async () => (await import('./import/command.js')).importCommand(),
    ],
    'dead-letters': [
      'List, replay or discard the messages that a service could not process.',
      async () => (await import('./dead-letters/command.js')).deadLettersCommand(),
    ],
  },
};

const EXAMPLES = `
Examples:
  cartulary serve
  cartulary submit letter.pdf --patient 'https://hospital.example/mrn|MRN-1001'
  cartulary find --help`;

const { version, description } = createRequire(import.meta.url)('../../../../package.json') as {
  version: string;
  description: string;
};

/** Runs the command that this process was given. */
export async function run(): Promise<void> {
  const program = new Command('cartulary').description(description).version(version);
  const asked = process.argv.slice(2).find((word) => word !== 'help' && word !== '--');
  for (const [heading, rows] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const [name, [summary, load]] of Object.entries(rows))
      program.addCommand((name === asked ? await load() : new Command(name)).description(summary));
  }
  program.commandsGroup('Help:').helpCommand(true).addHelpText('after', EXAMPLES);
  await program.parseAsync();
}
