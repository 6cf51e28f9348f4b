import { IsEmail, IsIn, IsString, Matches, Max, Min, ValidateBy } from 'class-validator';
import { isHostOrRange, readDuration, readList, readSmtpUrl } from '../formats.js';
import { Setting } from '../row.js';

/** How events reach those who are told of them. */
export class DeliverySettings {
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
      help: 'Whether webhooks may reach private, loopback and link-local addresses, if there is no list. By default, only without access control.',
      form: 'one of allow, refuse',
    },
    IsIn(['allow', 'refuse']),
  )
  webhookPrivate?: 'allow' | 'refuse';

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
}
