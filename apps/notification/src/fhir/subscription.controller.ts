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
  NeedsScope,
  readAuditedSearch,
  sendFhir,
  Settings,
  visitOf,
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
  @NeedsScope('create', 'Subscription')
  async create(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const resource = await resourceOfRequest(request, this.settings.maxDepth);
    const created = await this.subscriptions.create(await this.wanted(resource), visitOf(request));
    const location = `${this.settings.fhirBase}/Subscription/${created.id}`;
    await sendFhir(reply, {
      status: 201,
      headers: { location },
      body: resourceOf(asFhir(created)),
    });
  }

  @Get(['', '_search'])
  @NeedsScope('search-type', 'Subscription')
  async search(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const search = await readAuditedSearch(request);
    await sendFhir(
      reply,
      { body: await this.finder.search(search, visitOf(request).rights) },
      search.query,
    );
  }

  @Post('_search')
  @NeedsScope('search-type', 'Subscription')
  searchByPost(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    return this.search(request, reply);
  }

  @Get(':id')
  @NeedsScope('read', 'Subscription')
  async read(@Param('id') id: string, @Req() request: Request, @Res() reply: Reply): Promise<void> {
    const subscription = await this.subscriptions.read(id, visitOf(request));
    await sendFhir(reply, { body: resourceOf(asFhir(subscription)) });
  }

  @Put(':id')
  @NeedsScope('update', 'Subscription')
  async update(
    @Param('id') id: string,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const resource = await resourceOfRequest(request, this.settings.maxDepth);
    const { after } = await this.subscriptions.change(id, visitOf(request), (before) =>
      this.wanted(resource, asFhir(before)),
    );
    await sendFhir(reply, { body: resourceOf(asFhir(after)) });
  }

  @Patch(':id')
  @NeedsScope('patch', 'Subscription')
  patch(@Res() reply: Reply): never {
    reply.header('allow', 'GET, PUT, DELETE');
    throw Refusal.of(
      'not-allowed',
      'not-supported',
      'A Subscription is not patched: PUT the whole of it.',
    );
  }

  @Delete(':id')
  @NeedsScope('delete', 'Subscription')
  async delete(
    @Param('id') id: string,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const visit = visitOf(request);
    await this.subscriptions.delete(asFhir(await this.subscriptions.read(id, visit)).id, visit);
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
