import { IsBoolean, IsIn, IsNotEmpty, Matches, Max, Min } from 'class-validator';
import { readInteger, readList } from '../formats.js';
import { choice, FILE, Setting, SWITCH } from '../row.js';

const SASL_MECHANISMS = ['plain', 'scram-sha-256', 'scram-sha-512'] as const;

/** Where records and messages are kept. */
export class StorageSettings {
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
}
