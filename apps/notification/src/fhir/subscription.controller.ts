import {
  Controller,
  Delete,
  Get,
  Param,
  Patch,
  Post,
  Put,
  Req,
  Res,
  UseGuards,
} from '@nestjs/common';
import { Refusal, type Resource } from '#documents';
import {
  AcceptsFhir,
  Clock,
  readSearch,
  sendFhir,
  Settings,
  type Reply,
  type Request,
} from '#platform';

import { Channels } from '../channels/channels.js';
import type { Wanted } from '../subscriptions/request.js';
import { resourceOf, type FhirSubscription } from '../subscriptions/subscription.js';
import { asFhir, Subscriptions } from '../subscriptions/subscriptions.js';
import { Finder } from './finder.js';
import { resourceOfRequest } from './inputs.js';
import { readResource } from './request.js';

@Controller('fhir/Subscription')
@UseGuards(AcceptsFhir)
export class SubscriptionController {
  constructor(
    private readonly subscriptions: Subscriptions,
    private readonly finder: Finder,
    private readonly channels: Channels,
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  @Post()
  async create(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const resource = await resourceOfRequest(request, this.settings.maxDepth);
    const created = await this.subscriptions.create(await this.wanted(resource));
    const location = `${this.settings.fhirBase}/Subscription/${created.id}`;
    await sendFhir(reply, {
      status: 201,
      headers: { location },
      body: resourceOf(asFhir(created)),
    });
  }

  @Get(['', '_search'])
  async search(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const search = await readSearch(request);
    await sendFhir(reply, { body: await this.finder.search(search) }, search.query);
  }

  @Post('_search')
  searchByPost(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.search(request, reply);
  }

  @Get(':id')
  async read(@Param('id') id: string, @Res() reply: Reply): Promise<void> {
    await sendFhir(reply, { body: resourceOf(asFhir(await this.subscriptions.read(id))) });
  }

  @Put(':id')
  async update(
    @Param('id') id: string,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const resource = await resourceOfRequest(request, this.settings.maxDepth);
    const { after } = await this.subscriptions.change(id, (before) =>
      this.wanted(resource, asFhir(before)),
    );
    await sendFhir(reply, { body: resourceOf(asFhir(after)) });
  }

  @Patch(':id')
  patch(@Res() reply: Reply): never {
    reply.header('allow', 'GET, PUT, DELETE');
    throw Refusal.of(
      'not-allowed',
      'not-supported',
      'A Subscription is not patched: PUT the whole of it.',
    );
  }

  @Delete(':id')
  async delete(@Param('id') id: string, @Res() reply: Reply): Promise<void> {
    await this.subscriptions.delete(asFhir(await this.subscriptions.read(id)).id);
    await sendFhir(reply, { status: 204 });
  }

  private wanted(resource: Resource, before?: FhirSubscription): Promise<Wanted> {
    const { settings, clock, channels } = this;
    return readResource(resource, before, {
      fhirBase: settings.fhirBase,
      now: clock.now(),
      channels,
    });
  }
}
