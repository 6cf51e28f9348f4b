import { IsIn, IsNotEmpty, Max, Min } from 'class-validator';
import { LEVELS, type Level } from '#documents';
import { readDuration } from '../formats.js';
import { choice, Setting } from '../row.js';

/** What a submission is held to. */
export class SubmissionSettings {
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
}
