import {
  Controller,
  Delete,
  Get,
  HttpCode,
  Param,
  Patch,
  Post,
  Put,
  Req,
  Res,
} from '@nestjs/common';
import { IsOptional } from 'class-validator';
import { Refusal } from '#documents';
import { NeedsScope, queryOf, Settings, visitOf, type Reply, type Request } from '#platform';
import { readObject } from '../api/body.js';
import { Pages, type Page } from '../api/pages.js';
import { checked, ListsOnly, PageQuery, readListQuery } from '../api/query.js';
import { Channels } from '../channels/channels.js';
import { Actions } from '../deliveries/actions.js';
import { filtersIn } from './filters.js';
import { readRequest, RotationRequest, type Wanted } from './request.js';
import { ownedBy, SUBSCRIPTIONS, type Subscription } from './subscription.js';
import { Subscriptions } from './subscriptions.js';
import { patched, viewOf, withoutView } from './view.js';

const STATUSES = ['active', 'paused', 'requested', 'off'];
const DEFAULT_OVERLAP_SECONDS = 86_400;

class ListQuery extends PageQuery {
  manifest?: string;
  patient?: string;
  recipient?: string;
  source?: string;

  @IsOptional()
  @ListsOnly(STATUSES)
  status?: string;
}

@Controller('api/subscriptions')
export class SubscriptionsController {
  constructor(
    private readonly subscriptions: Subscriptions,
    private readonly actions: Actions,
    private readonly channels: Channels,
    private readonly pages: Pages,
    private readonly settings: Settings,
  ) {}

  @Post()
  @NeedsScope('create', 'Subscription')
  async create(@Req() request: Request, @Res() reply: Reply): Promise<void> {
    const created = await this.subscriptions.create(
      this.wanted(await this.bodyOf(request)),
      visitOf(request),
    );
    await reply
      .status(201)
      .header('location', `${this.settings.baseUrl}/api/subscriptions/${created.id}`)
      .send(withSecret(created));
  }

  @Get()
  @NeedsScope('search-type', 'Subscription')
  list(@Req() request: Request): Promise<Page> {
    const query = readListQuery(ListQuery, queryOf(request));
    const filters = Object.entries(filtersIn(query, this.settings.fhirBase));
    const terms = {
      ...Object.fromEntries(filters.map(([name, value]) => [`filter-${name}`, value])),
      state: query.status?.split(',') ?? STATUSES,
    };
    const within = ownedBy(visitOf(request).rights);
    return this.pages.of({ collection: SUBSCRIPTIONS, terms, within, view: viewOf }, query);
  }

  @Get(':id')
  @NeedsScope('read', 'Subscription')
  async read(@Param('id') id: string, @Req() request: Request): Promise<object> {
    return viewOf(await this.subscriptions.read(id, visitOf(request)));
  }

  @Put(':id')
  @NeedsScope('update', 'Subscription')
  async replace(@Param('id') id: string, @Req() request: Request): Promise<object> {
    const body = await this.bodyOf(request);
    return this.change(id, request, () => body);
  }

  @Patch(':id')
  @NeedsScope('patch', 'Subscription')
  async patch(@Param('id') id: string, @Req() request: Request): Promise<object> {
    const body = await this.bodyOf(request);
    return this.change(id, request, (before) => patched(before, body));
  }

  @Delete(':id')
  @HttpCode(204)
  @NeedsScope('delete', 'Subscription')
  delete(@Param('id') id: string, @Req() request: Request): Promise<void> {
    return this.subscriptions.delete(id, visitOf(request));
  }

  @Post(':id/rotate-secret')
  @HttpCode(200)
  @NeedsScope('update', 'Subscription')
  async rotateSecret(@Param('id') id: string, @Req() request: Request): Promise<object> {
    const { overlapSeconds } = checked(RotationRequest, await this.bodyOf(request), true);
    const overlapMs = (overlapSeconds ?? DEFAULT_OVERLAP_SECONDS) * 1000;
    return withSecret(await this.subscriptions.rotateSecret(id, overlapMs, visitOf(request)));
  }

  @Post(':id/retry')
  @HttpCode(200)
  @NeedsScope('update', 'Subscription')
  async retry(@Param('id') id: string, @Req() request: Request): Promise<object> {
    const visit = visitOf(request);
    return {
      retried: await this.actions.retryAll(await this.subscriptions.read(id, visit), visit),
    };
  }

  private async change(
    id: string,
    request: Request,
    bodyFor: (before: Subscription) => Record<string, unknown>,
  ): Promise<object> {
    const { before, after } = await this.subscriptions.change(id, visitOf(request), (stored) => {
      if (stored.fhir)
        throw Refusal.of(
          'conflict',
          'business-rule',
          `This is a FHIR Subscription: change it with PUT /fhir/Subscription/${id}.`,
        );
      return this.wanted(withoutView(bodyFor(stored)), stored);
    });
    // A channel that has become a webhook has a secret that nobody has seen.
    return before.channel.type === after.channel.type ? viewOf(after) : withSecret(after);
  }

  private wanted(body: Record<string, unknown>, before?: Subscription): Wanted {
    return readRequest(body, before, { fhirBase: this.settings.fhirBase, channels: this.channels });
  }

  private bodyOf(request: Request): Promise<Record<string, unknown>> {
    return readObject(request, this.settings.maxDepth);
  }
}

function withSecret(subscription: Subscription): object {
  const { channel } = subscription;
  return {
    ...viewOf(subscription),
    secret: channel.type === 'webhook' ? channel.secret : undefined,
  };
}
