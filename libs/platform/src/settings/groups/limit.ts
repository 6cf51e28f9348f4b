import { Max, Min } from 'class-validator';
import { readDuration, readInteger, readSize } from '../formats.js';
import { Setting } from '../row.js';

/** How much a request may ask of the server. */
export class LimitSettings {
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

  @Setting(
    {
      help: 'The most submissions that may await a verdict.',
      form: 'a number from 1 to 1000000',
      default: '10000',
      read: readInteger,
    },
    Min(1),
    Max(1_000_000),
  )
  maxQueued!: number;

  @Setting(
    {
      help: 'The most bytes of requests’ bodies that a process holds at once.',
      form: 'a size from 1MiB to 64GiB',
      default: '256MiB',
      read: readSize,
    },
    Min(2 ** 20),
    Max(64 * 2 ** 30),
  )
  maxBodyMemory!: number;

  @Setting(
    {
      help: 'How long a request waits for that memory.',
      form: 'a duration from 0s to 10m',
      default: '10s',
      read: readDuration,
    },
    Min(0),
    Max(600_000),
  )
  bodyMemoryWait!: number;

  @Setting(
    {
      help: 'How long a client has to send a request’s headers.',
      form: 'a duration from 100ms to 1h',
      default: '60s',
      read: readDuration,
    },
    Min(100),
    Max(3_600_000),
  )
  headersTimeout!: number;

  @Setting(
    {
      help: 'How long a body or a download may stand still.',
      form: 'a duration from 100ms to 1h',
      default: '60s',
      read: readDuration,
    },
    Min(100),
    Max(3_600_000),
  )
  stallTimeout!: number;

  @Setting(
    {
      help: 'The least that a client must send or read in a second.',
      form: 'a size from 1B to 100MiB',
      default: '1KiB',
      read: readSize,
    },
    Min(1),
    Max(100 * 2 ** 20),
  )
  minTransferRate!: number;
}
