import { Command, InvalidArgumentError, Option } from 'commander';
import { isAbsolute } from '#documents/references';
import { RELEASES } from '#documents/releases';
import { actOnServer } from '../client/action.js';
import {
  once,
  readCount,
  readPatient,
  readRecipient,
  readText,
  readType,
  repeatable,
} from '../client/arguments.js';
import { submit } from './submit.js';

const EXAMPLES = `
A FHIR bundle is sent as it is, and a CDA supplies its own metadata. Any other
file needs --patient or --replaces. Plain files that are named together make one
set. In a folder, and its sub-folders, each file is a set of its own.

To resume, run the same command again: what is there already is not sent twice.

Examples:
  cartulary submit letter.pdf scan.png --patient 'https://hospital.example/mrn|MRN-1001' \\
    --type 'discharge summary' --recipient Practitioner/42
  cartulary submit corrected.pdf --replaces DocumentReference/7
  cartulary submit cda.xml --recipient Organization/3
  cartulary submit bundle.xml --release stu3
  cartulary submit outbox/ --json
  scanimage --format png | cartulary submit - --patient Patient/7 --title Consent`;

export function submitCommand(): Command {
  const command = new Command('submit')
    .argument('<paths...>', 'Files or folders. With -, standard input.')
    .option(
      '--patient <patient>',
      `Patient/7, or 'system|value'. A CDA must agree.`,
      once(readPatient),
    )
    .option('--type <type>', `A LOINC code, 'system|code', or a common name.`, once(readType))
    .option(
      '--recipient <party>',
      'Who is to be told. It may be repeated.',
      repeatable(readRecipient),
    )
    .option(
      '--replaces <document>',
      'Supersede this document. Its labels are kept. Its patient, type and recipients are the defaults.',
      once(readText),
    )
    .option('--title <text>', 'Of one plain file. (default: its name)', readText)
    .option('--content-type <type>', 'Of plain files. (default: by name or content)', readMediaType)
    .option('--description <text>', 'Of the set.', readText)
    .option('--source <uri>', 'The sender, as in urn:oid:1.2.3.', readUri)
    .option('--plain', 'Take every file as plain, even a CDA or a bundle.')
    .addOption(
      new Option('--release <release>', 'That of the bundles. (default: r4)').choices(RELEASES),
    )
    .option('--again <label>', 'Send anew what was sent before, once for each label.', readText)
    .option('--retries <count>', 'How often to try again, if the server is away.', readCount(0), 5);

  return actOnServer(command, EXAMPLES, (exchange) =>
    submit(exchange, command.args, command.opts()),
  );
}

function readMediaType(text: string): string {
  if (/^[\w.+-]+\/[\w.+-]+( *;[\x20-\x7e]*)?$/.test(text)) return text;
  throw new InvalidArgumentError('Give a media type, such as application/pdf.');
}

function readUri(text: string): string {
  if (isAbsolute(text)) return text;
  throw new InvalidArgumentError('Give a URI, such as urn:oid:1.2.3 or https://hospital.example.');
}
