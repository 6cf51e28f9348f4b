import { Max, Min } from 'class-validator';
import { readInteger, readSize } from '../formats.js';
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
}
