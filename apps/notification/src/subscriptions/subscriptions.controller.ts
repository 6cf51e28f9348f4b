import { Controller, Get, Param, Post, Req, Res } from '@nestjs/common';
import {
  bodyAsJson,
  readBody,
  requireMediaType,
  Settings,
  type Reply,
  type Request,
} from '#platform';
import { Destinations } from '../webhooks/destinations.js';
import { readRequest } from './request.js';
import type { Subscription } from './subscription.js';
import { Subscriptions } from './subscriptions.js';

const BODY_LIMIT = { bytes: 64 * 1024, name: 'the size of a subscription' };

@Controller('api/subscriptions')
export class SubscriptionsController {
  constructor(
    private readonly subscriptions: Subscriptions,
    private readonly destinations: Destinations,
    private readonly settings: Settings,
  ) {}

  @Post()
  async create(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const { baseUrl, fhirBase, maxDepth } = this.settings;
    requireMediaType(request, ['application/json']);
    const body = bodyAsJson(request, await readBody(request, BODY_LIMIT), maxDepth);
    const subscription = await this.subscriptions.create(
      readRequest(body, fhirBase, this.destinations),
    );
    await reply
      .status(201)
      .header('location', `${baseUrl}/api/subscriptions/${subscription.id}`)
      .send({ ...view(subscription), secret: subscription.channel.secret });
  }

  @Get(':id')
  async read(@Param('id') id: string): Promise<object> {
    return view(await this.subscriptions.read(id));
  }
}

/** Without the secret, and without the headers' values, which are often credentials. */
function view({
  id,
  created,
  events,
  filters,
  channel: { type, url, headers },
}: Subscription): object {
  return {
    id,
    created,
    events,
    ...filters,
    channel: { type, url, headerNames: Object.keys(headers) },
  };
}
