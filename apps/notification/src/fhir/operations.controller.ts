import { All, Controller, Param, Req, Res, UseGuards } from '@nestjs/common';
import { Refusal } from '#documents';
import {
  AcceptsFhir,
  NeedsScope,
  sendFhir,
  Settings,
  visitOf,
  type Reply,
  type Request,
} from '#platform';
import type { FhirSubscription } from '../subscriptions/subscription.js';
import { asFhir, Subscriptions } from '../subscriptions/subscriptions.js';
import { Finder } from './finder.js';
import { inputsOf } from './inputs.js';

const STATUS_INPUTS = ['id', 'status', '_count', '_cursor'];
const EVENTS_INPUTS = ['eventsSinceNumber', 'eventsUntilNumber', 'content'];

@Controller('fhir/Subscription')
@UseGuards(AcceptsFhir)
export class OperationsController {
  constructor(
    private readonly subscriptions: Subscriptions,
    private readonly finder: Finder,
    private readonly settings: Settings,
  ) {}

  @All('$status')
  @NeedsScope('search-type', 'Subscription')
  async statuses(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const inputs = await this.inputsOf(request, reply, STATUS_INPUTS);
    await sendFhir(reply, { body: await this.finder.statuses(inputs, visitOf(request).rights) });
  }

  @All(':id/$status')
  @NeedsScope('read', 'Subscription')
  async status(
    @Param('id') id: string,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    // They are checked, but mean nothing for one subscription.
    await this.inputsOf(request, reply, STATUS_INPUTS);
    await sendFhir(reply, { body: await this.finder.status(await this.withTopic(id, request)) });
  }

  @All(':id/$events')
  @NeedsScope('read', 'Subscription')
  async events(
    @Param('id') id: string,
    @Req() request: Request,
    @Res() reply: Reply,
  ): Promise<void> {
    const inputs = await this.inputsOf(request, reply, EVENTS_INPUTS);
    const body = await this.finder.events(
      await this.withTopic(id, request),
      inputs,
      visitOf(request),
    );
    await sendFhir(reply, { body });
  }

  private inputsOf(request: Request, reply: Reply, known: string[]): Promise<URLSearchParams> {
    if (['GET', 'HEAD', 'POST'].includes(request.method))
      return inputsOf(request, known, this.settings.maxDepth);
    reply.header('allow', 'GET, POST');
    throw Refusal.of('not-allowed', 'not-supported', 'An operation takes GET or POST.');
  }

  private async withTopic(id: string, request: Request): Promise<FhirSubscription> {
    const subscription = asFhir(await this.subscriptions.read(id, visitOf(request)));
    if (subscription.fhir.criteria.topic) return subscription;
    const message = `Only a subscription to a topic has numbered events. This one's are at /api/deliveries?subscription=${id}.`;
    throw Refusal.of('invalid', 'not-supported', message);
  }
}
