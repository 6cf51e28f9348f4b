import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import { AcceptsFhir, readSearch, recordType, sendFhir, type Reply, type Request } from '#platform';
import { Searcher } from './searcher.js';

@Controller('fhir/:type')
@UseGuards(AcceptsFhir)
export class SearchController {
  constructor(private readonly searcher: Searcher) {}

  @Get(['', '_search'])
  byGet(@Param('type') type: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.answer(type, request, reply);
  }

  @Post('_search')
  byPost(@Param('type') type: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.answer(type, request, reply);
  }

  private async answer(type: string, request: Request, reply: Reply): Promise<void> {
    const { query, ...options } = await readSearch(request);
    await sendFhir(
      reply,
      { body: await this.searcher.search(recordType(type), query, options) },
      query,
    );
  }
}
