import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import {
  AcceptsFhir,
  NeedsScope,
  readAuditedSearch,
  sendFhir,
  visitOf,
  type Reply,
  type Request,
} from '#platform';
import { Auditor } from './auditor.js';

@Controller('fhir/AuditEvent')
@UseGuards(AcceptsFhir)
export class AuditController {
  constructor(private readonly auditor: Auditor) {}

  @Get(['', '_search'])
  @NeedsScope('search-type', 'AuditEvent')
  async search(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const search = await readAuditedSearch(request);
    const body = await this.auditor.search(search, visitOf(request).rights);
    await sendFhir(reply, { body }, search.query);
  }

  @Post('_search')
  @NeedsScope('search-type', 'AuditEvent')
  searchByPost(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.search(request, reply);
  }

  @Get(':id')
  @NeedsScope('read', 'AuditEvent')
  async read(@Param('id') id: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    await sendFhir(reply, { body: await this.auditor.read(id, visitOf(request).rights) });
  }
}
