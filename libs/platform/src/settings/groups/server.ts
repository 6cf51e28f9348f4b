import { IsIn, IsString, Matches, Max, Min } from 'class-validator';
import { readBaseUrl, readInteger } from '../formats.js';
import { choice, Setting } from '../row.js';

const LOG_LEVELS = ['info', 'debug', 'warn', 'error', 'silent'] as const;

/** Where the server listens, and what it says of itself. */
export class ServerSettings {
  @Setting(
    { help: 'Where to listen.', form: 'a host name or an IP address', default: '127.0.0.1' },
    Matches(/^[\w.:-]+$/),
  )
  host!: string;

  @Setting(
    {
      help: 'The port to listen on.',
      form: 'a port from 1 to 65535',
      default: '8080',
      read: readInteger,
    },
    Min(1),
    Max(65535),
  )
  port!: number;

  @Setting(
    {
      help: 'The public address, used in every link. By default, from the host and port.',
      form: 'an http or https URL with no credentials, query or fragment',
      read: readBaseUrl,
      secret: true,
    },
    IsString(),
  )
  baseUrl!: string;

  @Setting({ help: 'How much to log.', ...choice(...LOG_LEVELS) }, IsIn(LOG_LEVELS))
  logLevel!: (typeof LOG_LEVELS)[number];
}
