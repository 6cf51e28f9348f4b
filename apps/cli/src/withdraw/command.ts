import { createInterface } from 'node:readline/promises';
import { Command } from 'commander';
import { documentTitle, referenceTo, setTitle, type Exchange } from '#client';
import { actOnServer } from '../client/action.js';
import { forEach, type Done } from '../client/each.js';
import { ifAllowed, readShared, referencesFor, type Shared } from '../client/records.js';
import { patientOf } from '../find/columns.js';
import { Failure } from '../maintenance/failure.js';
import { remark } from '../terminal/output.js';

const EXAMPLES = `
It cannot be undone. The bytes can no longer be fetched, and the recipients are
told. A set takes with it the documents that were first submitted in it. To
correct a document, use "cartulary submit --replaces" instead.

Examples:
  cartulary withdraw DocumentReference/7
  cartulary withdraw DocumentManifest/12 --yes`;

export function withdrawCommand(): Command {
  const command = new Command('withdraw')
    .argument('<records...>', 'Documents or sets, each by its id, reference or URL.')
    .option('-y, --yes', 'Do not ask first. Only a terminal is ever asked.');

  return actOnServer(command, EXAMPLES, (exchange) => {
    const { yes, json } = command.opts<{ yes?: boolean; json?: boolean }>();
    const asks = !yes && process.stdin.isTTY && process.stderr.isTTY;
    return forEach(command.args, { json }, (name) => withdraw(exchange, name, asks));
  });
}

async function withdraw(exchange: Exchange, name: string, asks: boolean): Promise<Done> {
  // A whole reference is not looked up, so that a token that may only write can use it.
  const [first = '', other] = await referencesFor(exchange, name);
  const reference = other ? referenceTo(await readShared(exchange, name)) : first;
  if (asks) await confirm(reference, await ifAllowed(readShared(exchange, reference)));
  await exchange.withdraw(reference);
  return { value: { reference, status: 'entered-in-error' }, line: `Withdrew ${reference}.` };
}

async function confirm(reference: string, record: Shared | undefined): Promise<void> {
  remark(record ? `${reference}: ${described(record)}.` : reference);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  terminal.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  const closed = new Promise<string>((resolve) => terminal.once('close', () => resolve('')));
  const asked = terminal.question('Withdraw it? This cannot be undone. [y/N] ').catch(() => '');
  const answer = await Promise.race([asked, closed]);
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new Failure('It was left as it is.');
}

function described(record: Shared): string {
  const what =
    record.resourceType === 'DocumentReference'
      ? `"${documentTitle(record)}"`
      : `"${setTitle(record)}", a set of ${record.content.length}`;
  return `${what}, about ${patientOf(record) ?? 'no patient'}`;
}
