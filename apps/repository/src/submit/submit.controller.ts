import { Controller, Delete, Param, Patch, Post, Put, Req, Res, UseGuards } from '@nestjs/common';
import { Refusal } from '#documents';
import {
  AcceptsFhir,
  holdMemory,
  IN_PATH,
  JudgedByHandler,
  NeedsScope,
  recordType,
  sendFhir,
  Settings,
  type Reply,
  type Request,
} from '#platform';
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
  @JudgedByHandler('transaction')
  async bundle(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const { bytes, body } = await readFhir(request, this.settings);
    const hold = (size: number): Promise<void> => holdMemory(request, bytes.length + size);
    const answer = isBatch(body)
      ? { body: await this.batch.run(body, optionsOf(request, bytes, 'transaction'), hold) }
      : await this.submitter.answer(fromBundle(body, this.settings), request, bytes, 'transaction');
    await sendFhir(reply, answer);
  }

  @Post(':type')
  @NeedsScope('create', IN_PATH)
  create(@Param() target: Target, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.submitOne(target, request, reply);
  }

  @Put(RECORD)
  @NeedsScope('update', IN_PATH)
  update(@Param() target: Target, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.submitOne(target, request, reply);
  }

  @Patch(RECORD)
  @NeedsScope('patch', IN_PATH)
  patch(@Param() target: Target, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.submitOne(target, request, reply);
  }

  @Delete(RECORD)
  @NeedsScope('delete', IN_PATH)
  delete(@Param() { type }: Target, @Res() reply: Reply): never {
    refuseIfFixed(type, reply, deletionRefused);
    reply.header('allow', 'GET, PUT, PATCH');
    throw deletionRefused();
  }

  private async submitOne({ type, id }: Target, request: Request, reply: Reply): Promise<void> {
    refuseIfFixed(type, reply, binaryChangeRefused);
    const known = recordType(type);
    const { bytes, body } = await readFhir(request, this.settings);
    const submittal = alone(fromRequest(request, body, known, id), this.settings.metadata);
    await sendFhir(reply, await this.submitter.answer(submittal, request, bytes, 'single'));
  }
}

/** Neither a Binary nor a line of the audit trail ever changes. */
function refuseIfFixed(type: string, reply: Reply, ofBinary: () => Refusal): void {
  if (type !== 'Binary' && type !== 'AuditEvent') return;
  reply.header('allow', 'GET');
  const message =
    'Only the server writes the audit trail, and nothing in it is changed or deleted.';
  throw type === 'Binary' ? ofBinary() : Refusal.of('not-allowed', 'not-supported', message);
}
