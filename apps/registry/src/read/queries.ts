import { Injectable } from '@nestjs/common';
import {
  MAX_RESULT_BYTES,
  problemsAt,
  Refusal,
  refuseIfAny,
  Rights,
  type Deed,
  type EntryResult,
  type Problem,
  type Release,
  type Submission,
  type SubmissionEntry,
} from '#documents';
import { decodeQuery, deedOfGet, readingIn } from '#fhir';
import { Searcher } from '../search/searcher.js';
import { Reader } from './reader.js';

/** Answers the GET entries of a bundle. The repository took the request, and asks over the bus. */
@Injectable()
export class Queries {
  constructor(
    private readonly reader: Reader,
    private readonly searcher: Searcher,
  ) {}

  async answer({
    entries,
    release,
    caller,
  }: Submission): Promise<{ results: EntryResult[]; deeds: Deed[] }> {
    const [results, deeds, problems]: [EntryResult[], Deed[], Problem[]] = [[], [], []];
    const rights = new Rights(caller?.token);
    let room = MAX_RESULT_BYTES;
    for (const entry of entries) {
      try {
        const [result, deed] = await this.answerOne(entry, rights, release);
        room -= Buffer.byteLength(JSON.stringify(result));
        results.push(result);
        deeds.push(deed);
      } catch (error) {
        problems.push(...problemsAt(entry.path.replace(/resource$/, 'request.url'), error));
      }
      if (room < 0) {
        const message = 'The answer is too large for a bundle: lower _count, or ask outside one.';
        throw Refusal.of('too-large', 'too-costly', message);
      }
    }
    refuseIfAny(problems);
    return { results, deeds };
  }

  private async answerOne(
    { type, criteria = '' }: SubmissionEntry,
    rights: Rights,
    release?: Release,
  ): Promise<[EntryResult, Deed]> {
    const { id, isHistory, version, query: text = '' } = readingIn(criteria) ?? {};
    const query = decodeQuery(text);
    const deed = deedOfGet(criteria, 'done');
    const listing = { type, id: '', versionId: '', created: false, isListing: true };
    if (id === undefined) {
      const results = await this.searcher.search(type, query, rights, { release });
      const { body, patients } = await results.asBundle();
      return [
        { ...listing, resource: body },
        { ...deed, patients },
      ];
    }
    if (isHistory)
      return [{ ...listing, resource: await this.reader.history(type, id, query, rights) }, deed];
    const resource = await this.reader.read(type, id, version, query, rights, release);
    const { versionId = '', lastUpdated } = resource.meta ?? {};
    return [{ type, id, versionId, lastUpdated, created: false, resource }, deed];
  }
}
