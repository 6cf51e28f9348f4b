import { Controller, Delete, Param, Patch, Post, Put, Req, Res, UseGuards } from '@nestjs/common';
import type { Parsed } from '#fhir';
import {
  AcceptsFhir,
  bodyAsFhir,
  FHIR_TYPES,
  preference,
  readBody,
  recordType,
  requireMediaType,
  sendFhir,
  Settings,
  type Reply,
  type Request,
} from '#platform';
import { answerFor, formOf, queuedAnswer, timeoutAnswer } from '../receipts/answers.js';
import type { Form } from '../receipts/receipt.js';
import { fromBundle } from './from-bundle.js';
import { fromRequest, JSON_PATCH } from './from-request.js';
import { idempotencyOf } from './idempotency.js';
import { binaryChangeRefused, deletionRefused, type Interaction } from './interaction.js';
import { requestLimit } from './limits.js';
import { Submitter } from './submitter.js';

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
    private readonly settings: Settings,
  ) {}

  @Post()
  transaction(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.submit(request, reply, 'transaction', (body) => fromBundle(body, this.settings));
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

  private submitOne({ type, id }: Target, request: Request, reply: Reply): Promise<void> {
    if (type === 'Binary') {
      reply.header('allow', 'GET');
      throw binaryChangeRefused();
    }
    const known = recordType(type);
    return this.submit(request, reply, 'single', (body) => [fromRequest(request, body, known, id)]);
  }

  private async submit(
    request: Request,
    reply: Reply,
    shape: Form['shape'],
    read: (body: Parsed) => Interaction[],
  ): Promise<void> {
    const { settings } = this;
    requireMediaType(
      request,
      request.method === 'PATCH' ? [JSON_PATCH, ...FHIR_TYPES] : FHIR_TYPES,
    );
    const body = await readBody(request, requestLimit(settings));
    const respondAsync = preference(request, 'respond-async') !== undefined;
    const { receipt, published } = await this.submitter.submit(
      read(bodyAsFhir(request, body, settings.maxDepth)),
      {
        form: formOf(request, shape),
        respondAsync,
        idempotency: idempotencyOf(request, body),
        correlationId: request.id,
      },
    );

    await sendFhir(
      reply,
      respondAsync && published
        ? queuedAnswer(receipt, settings)
        : (answerFor(receipt, settings) ?? timeoutAnswer(receipt, settings)),
    );
  }
}
