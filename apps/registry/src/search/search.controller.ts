import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import {
  AcceptsFhir,
  IN_PATH,
  NeedsScope,
  readAuditedSearch,
  recordType,
  sendFhir,
  takesPlainJson,
  visitOf,
  type Reply,
  type Request,
} from '#platform';
import { Searcher } from './searcher.js';

@Controller('fhir/:type')
@UseGuards(AcceptsFhir)
export class SearchController {
  constructor(private readonly searcher: Searcher) {}

  @Get(['', '_search'])
  @NeedsScope('search-type', IN_PATH)
  byGet(@Param('type') type: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.answer(type, request, reply);
  }

  @Post('_search')
  @NeedsScope('search-type', IN_PATH)
  byPost(@Param('type') type: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.answer(type, request, reply);
  }

  private async answer(type: string, request: Request, reply: Reply): Promise<void> {
    const visit = visitOf(request);
    const { query, ...options } = await readAuditedSearch(request);
    const results = await this.searcher.search(recordType(type), query, visit.rights, options);
    const { body, patients } =
      (takesPlainJson(request, query) && results.asJson()) || (await results.asBundle());
    visit.describe({ patients });
    await sendFhir(reply, typeof body === 'string' ? { json: body } : { body }, query);
  }
}
