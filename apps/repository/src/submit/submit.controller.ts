import { Controller, Delete, Param, Patch, Post, Put, Req, Res, UseGuards } from '@nestjs/common';
import { AcceptsFhir, recordType, sendFhir, Settings, type Reply, type Request } from '#platform';
import { Batch, isBatch } from '../batch/batch.js';
import { alone } from './claims.js';
import { fromBundle } from './from-bundle.js';
import { fromRequest } from './from-request.js';
import { binaryChangeRefused, deletionRefused } from './interaction.js';
import { readFhir } from './read-fhir.js';
import { optionsOf, Submitter } from './submitter.js';

interface Target {
  type: string;
  id?: string;
}

const RECORD = [':type', ':type/:id'];

@Controller('fhir')
@UseGuards(AcceptsFhir)
export class SubmitController {
  constructor(
    private readonly submitter: Submitter,
    private readonly batch: Batch,
    private readonly settings: Settings,
  ) {}

  @Post()
  async bundle(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const { bytes, body } = await readFhir(request, this.settings);
    const answer = isBatch(body)
      ? { body: await this.batch.run(body, optionsOf(request, bytes, 'transaction')) }
      : await this.submitter.answer(fromBundle(body, this.settings), request, bytes, 'transaction');
    await sendFhir(reply, answer);
  }

  @Post(':type')
  create(@Param() target: Target, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.submitOne(target, request, reply);
  }

  @Put(RECORD)
  update(@Param() target: Target, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.submitOne(target, request, reply);
  }

  @Patch(RECORD)
  patch(@Param() target: Target, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.submitOne(target, request, reply);
  }

  @Delete(RECORD)
  delete(@Param() { type }: Target, @Res() reply: Reply): never {
    reply.header('allow', type === 'Binary' ? 'GET' : 'GET, PUT, PATCH');
    throw deletionRefused();
  }

  private async submitOne({ type, id }: Target, request: Request, reply: Reply): Promise<void> {
    if (type === 'Binary') {
      reply.header('allow', 'GET');
      throw binaryChangeRefused();
    }
    const known = recordType(type);
    const { bytes, body } = await readFhir(request, this.settings);
    const submittal = alone(fromRequest(request, body, known, id), this.settings.metadata);
    await sendFhir(reply, await this.submitter.answer(submittal, request, bytes, 'single'));
  }
}
