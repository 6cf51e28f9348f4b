import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import { Refusal } from '#documents';
import { decodeQuery } from '#fhir';
import {
  AcceptsFhir,
  answerFormat,
  bodyAsText,
  charsetOf,
  preference,
  queryTextOf,
  readBody,
  recordType,
  requireMediaType,
  sendFhir,
  type Reply,
  type Request,
} from '#platform';
import { Searcher } from './searcher.js';

/** The `next` link repeats the parameters, and must fit in the 16 KiB that Node allows a header. */
const FORM_LIMIT = { bytes: 12 * 1024, name: 'the size of a search form' };

@Controller('fhir/:type')
@UseGuards(AcceptsFhir)
export class SearchController {
  constructor(private readonly searcher: Searcher) {}

  @Get(['', '_search'])
  byGet(@Param('type') type: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.answer(type, decodeQuery(queryTextOf(request)), request, reply);
  }

  @Post('_search')
  async byPost(
    @Param('type') type: string,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const body = await readBody(request, FORM_LIMIT);
    if (body.length > 0) requireMediaType(request, ['application/x-www-form-urlencoded']);
    const form = decodeQuery(bodyAsText(request, body).replace(/\r?\n$/, ''), charsetOf(request));
    const query = new URLSearchParams([...decodeQuery(queryTextOf(request)), ...form]);
    if (query.toString().length > FORM_LIMIT.bytes) {
      const message = `Once escaped, the search passes the limit of ${FORM_LIMIT.bytes} bytes: split it.`;
      throw Refusal.of('too-large', 'too-long', message);
    }
    // The form may hold a `_format`, which the guard has not seen.
    answerFormat(request, query);
    await this.answer(type, query, request, reply);
  }

  private async answer(
    type: string,
    query: URLSearchParams,
    request: Request,
    reply: Reply,
  ): Promise<void> {
    const lenient = preference(request, 'handling') === 'lenient';
    await sendFhir(
      reply,
      { body: await this.searcher.search(recordType(type), query, lenient) },
      query,
    );
  }
}
