import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { Command, InvalidArgumentError, Option } from 'commander';
import { Refusal } from '#documents';
import { convert, FORMATS, SOURCES, TARGETS, type Conversion } from '#fhir';

const EXAMPLES = `
The result goes to standard output, and remarks on it to standard error.

Examples:
  cartulary convert --from dstu1 --to r4 feed.xml > bundle.json
  cartulary convert --from dstu1 --to r4 --split bundles archive.xml
  cartulary convert --from r4 --to stu3 --as-is --format xml manifest.json`;

type Options = Omit<Conversion, 'arrangement'> & { asIs?: boolean; split?: string };

export function convertCommand(): Command {
  const choice = (flags: string, help: string, choices: Iterable<string>): Option =>
    new Option(flags, help).choices([...choices]);
  const command = new Command('convert')
    .argument('<file>', 'A resource, a bundle or a feed, in JSON or XML. With -, standard input.')
    .addOption(
      choice('--from <release>', 'The file’s release.', SOURCES.keys()).makeOptionMandatory(),
    )
    .addOption(choice('--to <release>', 'The result’s.', Object.keys(TARGETS)).default('r4'))
    .addOption(choice('--format <format>', 'The result’s format.', FORMATS).default('json'))
    .option(
      '--zone <offset>',
      'The zone of times that have none, as in +10:00. Otherwise UTC.',
      zoneIn,
    )
    .option('--as-is', 'Only convert: a resource stays a resource, and a bundle keeps its type.')
    .addOption(
      new Option(
        '--split <folder>',
        'Write a bundle for each set there, to be sent in order.',
      ).conflicts('asIs'),
    )
    .addHelpText('after', EXAMPLES);

  return command.action((file: string, options: Options) =>
    run(file, options).catch((error: unknown) => command.error(explained(error, file))),
  );
}

function zoneIn(text: string): string {
  if (/^(Z|[+-](0\d|1[0-4]):[0-5]\d)$/.test(text)) return text;
  throw new InvalidArgumentError('Give Z, or an offset such as +10:00.');
}

async function run(file: string, { asIs, split, ...options }: Options): Promise<void> {
  const bytes = await (file === '-' ? buffer(process.stdin) : readFile(file));
  const arrangement = asIs ? 'as-is' : split === undefined ? 'submission' : 'split';
  const said = new Set<string>();
  const texts = convert(bytes, { ...options, arrangement }, (message) => {
    if (!said.has(message)) console.error(message);
    said.add(message);
  });
  if (split === undefined) console.log(texts.join('').trimEnd());
  else await writeAll(texts, split, options.format);
}

/** The names sort in the order in which the bundles must be sent. */
async function writeAll(texts: string[], folder: string, extension: string): Promise<void> {
  await mkdir(folder, { recursive: true });
  if ((await readdir(folder)).length > 0)
    throw Refusal.of('invalid', 'conflict', `The folder ${folder} is not empty: name a new one.`);
  const width = Math.max(String(texts.length).length, 3);
  for (const [i, text] of texts.entries()) {
    const path = join(folder, `${String(i + 1).padStart(width, '0')}.${extension}`);
    await writeFile(path, `${text.trimEnd()}\n`);
    console.log(path);
  }
}

function explained(error: unknown, file: string): string {
  if (error instanceof Refusal) {
    const lines = error.problems.map(({ expression, message }) =>
      expression ? `  ${expression}: ${message}` : `  ${message}`,
    );
    return [`${file} cannot be converted.`, ...lines].join('\n');
  }
  // The system's own words name the cause and the path.
  if (error instanceof Error && 'code' in error)
    return `${file} cannot be converted: ${error.message}.`;
  throw error;
}
