import { Injectable } from '@nestjs/common';
import {
  MAX_RESULT_BYTES,
  problemsAt,
  Refusal,
  refuseIfAny,
  type EntryResult,
  type Problem,
  type Release,
  type Submission,
  type SubmissionEntry,
} from '#documents';
import { decodeQuery, readingIn } from '#fhir';
import { Searcher } from '../search/searcher.js';
import { Reader } from './reader.js';

/** Answers the GET entries of a bundle. The repository took the request, and asks over the bus. */
@Injectable()
export class Queries {
  constructor(
    private readonly reader: Reader,
    private readonly searcher: Searcher,
  ) {}

  async answer({ entries, release }: Submission): Promise<EntryResult[]> {
    const [results, problems]: [EntryResult[], Problem[]] = [[], []];
    let room = MAX_RESULT_BYTES;
    for (const entry of entries) {
      try {
        const result = await this.answerOne(entry, release);
        room -= Buffer.byteLength(JSON.stringify(result));
        results.push(result);
      } catch (error) {
        problems.push(...problemsAt(entry.path.replace(/resource$/, 'request.url'), error));
      }
      if (room < 0) {
        const message = 'The answer is too large for a bundle: lower _count, or ask outside one.';
        throw Refusal.of('too-large', 'too-costly', message);
      }
    }
    refuseIfAny(problems);
    return results;
  }

  private async answerOne(
    { type, criteria = '' }: SubmissionEntry,
    release?: Release,
  ): Promise<EntryResult> {
    const { id, isHistory, version, query: text = '' } = readingIn(criteria) ?? {};
    const query = decodeQuery(text);
    if (id !== undefined && !isHistory) {
      const resource = await this.reader.read(type, id, version, query, release);
      const { versionId = '', lastUpdated } = resource.meta ?? {};
      return { type, id, versionId, lastUpdated, created: false, resource };
    }
    const resource = await (id === undefined
      ? this.searcher.search(type, query, { release })
      : this.reader.history(type, id, query));
    return { type, id: '', versionId: '', created: false, resource, isListing: true };
  }
}
