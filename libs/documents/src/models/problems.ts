import type { Problem } from '../failures.js';
import { groupsOf, type Level } from './levels.js';
import { metadataProblems, type Shared } from './records.js';

/** What a set or document lacks for a level of metadata. It takes FHIR's structure as given. */
export function problemsWith(record: Shared, level: Level = 'basic'): Problem[] {
  return metadataProblems(record, record.resourceType, groupsOf(level));
}
