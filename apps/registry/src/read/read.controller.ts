import { Controller, Get, Param, Req, Res, UseGuards } from '@nestjs/common';
import { etagOf } from '#fhir';
import {
  AcceptsFhir,
  answerRelease,
  IN_PATH,
  isCached,
  NeedsScope,
  queryOf,
  recordType,
  sendFhir,
  versionHeaders,
  visitOf,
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
  @NeedsScope('read', IN_PATH)
  async read(
    @Param() { type, id, version }: Target,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const body = await this.reader.read(
      recordType(type),
      id,
      version,
      queryOf(request),
      visitOf(request).rights,
      answerRelease(request),
    );
    const { versionId = '', lastUpdated } = body.meta ?? {};
    const isHeld = isCached(request, etagOf(versionId), lastUpdated);
    await sendFhir(reply, {
      headers: versionHeaders(body.meta),
      ...(isHeld ? { status: 304 } : { body }),
    });
  }

  @Get('_history')
  @NeedsScope('history-instance', IN_PATH)
  async history(
    @Param() { type, id }: Target,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    await sendFhir(reply, {
      body: await this.reader.history(
        recordType(type),
        id,
        queryOf(request),
        visitOf(request).rights,
      ),
    });
  }
}
