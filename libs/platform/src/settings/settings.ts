import {
  IsBoolean,
  IsEmail,
  IsIn,
  IsNotEmpty,
  IsOptional,
  IsString,
  Matches,
  Max,
  Min,
  ValidateBy,
} from 'class-validator';
import { LEVELS, type Level } from '#documents';
import {
  isHostOrRange,
  readBaseUrl,
  readDuration,
  readInteger,
  readList,
  readSize,
  readSmtpUrl,
  readSwitch,
} from './formats.js';

export interface SettingRow {
  property: string;
  /** The environment variable. */
  variable: string;
  flag: string;
  help: string;
  /** Completes the sentence "It must be …". */
  form: string;
  default?: string;
  read?: (text: string) => unknown;
  /** Its value may hold a password, and is never repeated in a message. */
  secret?: boolean;
}

export const SETTING_ROWS: SettingRow[] = [];

/** Declares a setting. Its variable and its flag are the property's name, in the same words. */
function Setting(
  row: Omit<SettingRow, 'property' | 'variable' | 'flag'>,
  ...constraints: PropertyDecorator[]
): PropertyDecorator {
  return (target, key) => {
    const property = String(key);
    const words = property.replace(/[A-Z]/g, '-$&').toLowerCase();
    const variable = `CARTULARY_${words.replaceAll('-', '_').toUpperCase()}`;
    SETTING_ROWS.push({ ...row, property, variable, flag: `--${words}` });
    for (const constrain of [IsOptional(), ...constraints]) constrain(target, key);
  };
}

const SWITCH = { form: 'true or false', default: 'false', read: readSwitch };
const FILE = { form: 'the path of a PEM file' };

function choice(...values: [string, ...string[]]): { form: string; default: string } {
  return {
    form: values.length === 1 ? values[0] : `one of ${values.join(', ')}`,
    default: values[0],
  };
}

const LOG_LEVELS = ['info', 'debug', 'warn', 'error', 'silent'] as const;
const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

/** Every setting, read and checked. Durations are in milliseconds and sizes in bytes. */
export class Settings {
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

  @Setting(
    { help: 'Listen beyond loopback although nothing checks who is asking.', ...SWITCH },
    IsBoolean(),
  )
  noAuth!: boolean;

  @Setting(
    { help: 'Where a standalone server keeps its data.', form: 'a folder', default: './data' },
    IsNotEmpty(),
  )
  dataDir!: string;

  @Setting(
    { help: 'The MongoDB of a cluster.', form: 'a mongodb:// or mongodb+srv:// URI', secret: true },
    Matches(/^mongodb(\+srv)?:\/\/\S+$/),
  )
  mongodbUri?: string;

  @Setting(
    {
      help: 'The Kafka of a cluster.',
      form: 'a list of host:port, with commas between',
      read: readList,
    },
    Matches(/^[\w.-]+:\d{1,5}$/, { each: true }),
  )
  kafkaBrokers?: string[];

  @Setting(
    {
      help: 'Partitions for each new topic.',
      form: 'a number from 1 to 1000',
      default: '6',
      read: readInteger,
    },
    Min(1),
    Max(1000),
  )
  kafkaPartitions!: number;

  @Setting({ help: 'Reach Kafka over TLS.', ...SWITCH }, IsBoolean())
  kafkaTls!: boolean;

  @Setting({ help: 'The authority that signed the brokers’ certificates.', ...FILE })
  kafkaTlsCa?: string;

  @Setting({ help: 'A client certificate for Kafka.', ...FILE })
  kafkaTlsCert?: string;

  @Setting({ help: 'The key of that certificate.', ...FILE })
  kafkaTlsKey?: string;

  @Setting(
    { help: 'How to sign in to Kafka.', ...choice(...SASL_MECHANISMS) },
    IsIn(SASL_MECHANISMS),
  )
  kafkaSaslMechanism!: (typeof SASL_MECHANISMS)[number];

  @Setting({ help: 'The user to sign in to Kafka as.', form: 'text' })
  kafkaSaslUsername?: string;

  @Setting({ help: 'That user’s password.', form: 'text', secret: true })
  kafkaSaslPassword?: string;

  @Setting(
    {
      help: 'The prefix of databases, topics and consumer groups.',
      form: 'up to 40 letters, digits, _ and -',
      default: 'cartulary',
    },
    Matches(/^[\w-]{1,40}$/),
  )
  namespace!: string;

  @Setting(
    { help: 'The least metadata that a submission must carry.', ...choice(...LEVELS) },
    IsIn(LEVELS),
  )
  metadata!: Level;

  @Setting(
    { help: 'With known, every subject must be a registered Patient.', ...choice('open', 'known') },
    IsIn(['open', 'known']),
  )
  patients!: 'open' | 'known';

  @Setting(
    {
      help: 'The domain’s own profiles, value sets and code systems.',
      form: 'a folder, or a FHIR package',
    },
    IsNotEmpty(),
  )
  policyDir?: string;

  @Setting(
    {
      help: 'How long a submission waits for its verdict.',
      form: 'a duration from 100ms to 10m',
      default: '30s',
      read: readDuration,
    },
    Min(100),
    Max(600_000),
  )
  submitTimeout!: number;

  @Setting(
    {
      help: 'The waits between attempts at a delivery.',
      form: 'a list of durations of up to 20d, as in 200ms,1s,5m',
      default: '2s,10s,48s,4m,25m,90m,4h,6h,12h,24h,24h',
      read: (text) => readList(text).map(readDuration),
    },
    Max(20 * 86_400_000, { each: true }),
  )
  retrySchedule!: number[];

  @Setting(
    {
      help: 'How long a webhook, or the mail server, has to answer.',
      form: 'a duration from 100ms to 2m',
      default: '15s',
      read: readDuration,
    },
    Min(100),
    Max(120_000),
  )
  webhookTimeout!: number;

  @Setting(
    {
      help: 'The only places that webhooks may reach.',
      form: 'a list of hosts or CIDR ranges, with commas between',
      read: readList,
    },
    ValidateBy({ name: 'isHostOrRange', validator: { validate: isHostOrRange } }, { each: true }),
  )
  webhookAllow?: string[];

  @Setting(
    {
      help: 'Whether webhooks may reach private, loopback and link-local addresses, if there is no list.',
      ...choice('allow', 'refuse'),
    },
    IsIn(['allow', 'refuse']),
  )
  webhookPrivate!: 'allow' | 'refuse';

  @Setting(
    {
      help: 'The mail server. Without one, no e-mail is sent.',
      form: 'an smtp:// or smtps:// URL, with any special character in its password escaped',
      read: readSmtpUrl,
      secret: true,
    },
    IsString(),
  )
  smtpUrl?: string;

  @Setting(
    { help: 'Whom e-mail is from.', form: 'an address, as in Exchange <exchange@example.org>' },
    IsEmail({ allow_display_name: true, require_tld: false }),
  )
  mailFrom?: string;

  @Setting(
    {
      help: 'The domains that e-mail may go to. Without it, no address in a submission is used.',
      form: 'a list of domains, as in example.org,*.example.net',
      read: (text) => readList(text.toLowerCase()).map((domain) => domain.replace(/^@/, '')),
    },
    Matches(/^(\*|(\*\.)?[a-z\d]([a-z\d.-]*[a-z\d])?)$/, { each: true }),
  )
  mailAllow?: string[];

  @Setting(
    {
      help: 'How long the event stream keeps events, for readers that resume.',
      form: 'a duration from 1s to 3650d',
      default: '7d',
      read: readDuration,
    },
    Min(1000),
    Max(3650 * 86_400_000),
  )
  eventRetention!: number;

  @Setting(
    {
      help: 'The time between heartbeats on the event stream.',
      form: 'a duration from 100ms to 10m',
      default: '15s',
      read: readDuration,
    },
    Min(100),
    Max(600_000),
  )
  streamHeartbeat!: number;

  @Setting(
    // Node cannot hold a longer string than about 512 MiB.
    {
      help: 'The largest request with inline documents.',
      form: 'a size from 1KiB to 500MiB',
      default: '128MiB',
      read: readSize,
    },
    Min(1024),
    Max(500 * 2 ** 20),
  )
  maxRequestSize!: number;

  @Setting(
    {
      help: 'The largest streamed document.',
      form: 'a size from 1KiB to 2GiB',
      default: '2GiB',
      read: readSize,
    },
    Min(1024),
    Max(2 ** 31),
  )
  maxDocumentSize!: number;

  @Setting(
    {
      help: 'The most documents in a set.',
      form: 'a number from 1 to 10000',
      default: '1000',
      read: readInteger,
    },
    Min(1),
    Max(10_000),
  )
  maxSetDocuments!: number;

  @Setting(
    {
      help: 'The deepest nesting in a request.',
      form: 'a number from 16 to 256',
      default: '64',
      read: readInteger,
    },
    Min(16),
    Max(256),
  )
  maxDepth!: number;

  @Setting(
    {
      help: 'The largest page of results.',
      form: 'a number from 1 to 10000',
      default: '1000',
      read: readInteger,
    },
    Min(1),
    Max(10_000),
  )
  maxCount!: number;

  @Setting({ help: 'How much to log.', ...choice(...LOG_LEVELS) }, IsIn(LOG_LEVELS))
  logLevel!: (typeof LOG_LEVELS)[number];

  get fhirBase(): string {
    return `${this.baseUrl}/fhir`;
  }
}
