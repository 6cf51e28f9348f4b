import { Controller, Get, Param, Req, Res, UseGuards } from '@nestjs/common';
import {
  AcceptsFhir,
  queryOf,
  recordType,
  sendFhir,
  versionHeaders,
  type Reply,
  type Request,
} from '#platform';
import { Reader } from './reader.js';

interface Target {
  type: string;
  id: string;
  version?: string;
}

@Controller('fhir/:type/:id')
@UseGuards(AcceptsFhir)
export class ReadController {
  constructor(private readonly reader: Reader) {}

  @Get(['', '_history/:version'])
  async read(@Param() { type, id, version }: Target, @Res() reply: Reply): Promise<void> {
    const body = await this.reader.read(recordType(type), id, version);
    await sendFhir(reply, { body, headers: versionHeaders(body.meta) });
  }

  @Get('_history')
  async history(
    @Param() { type, id }: Target,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    await sendFhir(reply, {
      body: await this.reader.history(recordType(type), id, queryOf(request)),
    });
  }
}
