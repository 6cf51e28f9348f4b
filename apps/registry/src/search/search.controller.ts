import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import {
  AcceptsFhir,
  bodyAsText,
  preference,
  queryOf,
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

  @Get()
  byGet(@Param('type') type: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.answer(type, queryOf(request), request, reply);
  }

  @Post('_search')
  async byPost(
    @Param('type') type: string,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const body = await readBody(request, FORM_LIMIT);
    if (body.length > 0) requireMediaType(request, ['application/x-www-form-urlencoded']);
    const form = new URLSearchParams(bodyAsText(request, body));
    await this.answer(type, new URLSearchParams([...queryOf(request), ...form]), request, reply);
  }

  private async answer(
    type: string,
    query: URLSearchParams,
    request: Request,
    reply: Reply,
  ): Promise<void> {
    const lenient = preference(request, 'handling') === 'lenient';
    await sendFhir(reply, { body: await this.searcher.search(recordType(type), query, lenient) });
  }
}
