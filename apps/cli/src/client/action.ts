import type { Command } from 'commander';
import { Exchange } from '#client';
import { OutputClosed, quietenStreamErrors, remark } from '../terminal/output.js';
import { bearerToken, DEFAULT_URL, serverAddress } from './address.js';
import { exitCodeFor, explanation } from './explanation.js';

const NOTE = `
The server is at CARTULARY_URL, by default ${DEFAULT_URL}. If it has access
control, put a token in CARTULARY_TOKEN. The exit code is 1 if something was
wrong or refused, and 2 if the server was away or busy.`;

/** Makes a command a client of the server: it gains `--json`, and plain words for errors. */
export function actOnServer(
  command: Command,
  examples: string,
  action: (exchange: Exchange) => Promise<void>,
): Command {
  command.option('--json', 'Print JSON, for scripts.').addHelpText('after', `${examples}\n${NOTE}`);
  return command.action(async () => {
    quietenStreamErrors();
    try {
      const token = bearerToken(process.env.CARTULARY_TOKEN);
      await action(new Exchange(serverAddress(process.env.CARTULARY_URL), () => token));
    } catch (error) {
      if (error instanceof OutputClosed) return;
      remark(...explanation(error));
      process.exitCode = exitCodeFor(error);
    }
  });
}
