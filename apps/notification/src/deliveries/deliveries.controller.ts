import { Controller, Get, HttpCode, Param, Post, Req } from '@nestjs/common';
import { IsOptional, Matches } from 'class-validator';
import { DELIVERY_STATES, RESOURCE_ID, SET_TYPES, where } from '#documents';
import {
  JudgedByHandler,
  NeedsScope,
  queryOf,
  Settings,
  visitOf,
  type Request,
  type Visit,
} from '#platform';
import { Audiences } from '../access/audiences.js';
import { DeliveryPermits } from '../access/delivery-permits.js';
import { Pages, type Page } from '../api/pages.js';
import { ListsOnly, PageQuery, readListQuery } from '../api/query.js';
import { filtersIn } from '../subscriptions/filters.js';
import { Actions } from './actions.js';
import { DELIVERIES, patientsIn, type Delivery } from './delivery.js';
import { viewOf } from './view.js';

class ListQuery extends PageQuery {
  manifest?: string;
  patient?: string;
  recipient?: string;

  @IsOptional()
  @Matches(RESOURCE_ID, { message: 'subscription must be the id of a subscription' })
  subscription?: string;

  @IsOptional()
  @ListsOnly(DELIVERY_STATES)
  state?: string;
}

@Controller('api/deliveries')
export class DeliveriesController {
  constructor(
    private readonly permits: DeliveryPermits,
    private readonly audiences: Audiences,
    private readonly actions: Actions,
    private readonly pages: Pages,
    private readonly settings: Settings,
  ) {}

  @Get()
  @NeedsScope('search-type', 'delivery', SET_TYPES)
  async list(@Req() request: Request): Promise<Page> {
    const visit = visitOf(request);
    const query = readListQuery(ListQuery, queryOf(request));
    const filters = filtersIn(query, this.settings.fhirBase);
    const own = await this.audiences.viewOf(visit.rights.demand(SET_TYPES, 's'), visit);
    own?.admit(filters.patient);

    const shown: Delivery[] = [];
    const page = await this.pages.of(
      {
        collection: DELIVERIES,
        terms: { ...filters, subscription: query.subscription, state: query.state?.split(',') },
        within: own && where.term('patient', own.references),
        view: (delivery) => {
          shown.push(delivery);
          return this.view(delivery, visit);
        },
      },
      query,
    );
    visit.describe({ patients: patientsIn(shown) });
    return page;
  }

  @Get(':id')
  @NeedsScope('read', 'delivery', SET_TYPES)
  async read(@Param('id') id: string, @Req() request: Request): Promise<object> {
    const visit = visitOf(request);
    return this.view(await this.permits.toRead(id, visit), visit);
  }

  @Post(':id/acknowledge')
  @HttpCode(200)
  @JudgedByHandler('update', 'delivery')
  async acknowledge(@Param('id') id: string, @Req() request: Request): Promise<object> {
    const visit = visitOf(request);
    const delivery = await this.permits.toAcknowledge(id, visit);
    return this.view(await this.actions.acknowledge(delivery, visit), visit);
  }

  @Post(':id/retry')
  @HttpCode(200)
  @JudgedByHandler('update', 'delivery')
  async retry(@Param('id') id: string, @Req() request: Request): Promise<object> {
    const visit = visitOf(request);
    const delivery = await this.permits.toRetry(id, visit);
    return this.view(await this.actions.retry(delivery, visit), visit);
  }

  /** A recipient's address is from their own record, which a patient's token may not reach. */
  private view(delivery: Delivery, { rights }: Visit): object {
    const address = rights.reach(SET_TYPES, 'r', 's')?.patient ? undefined : delivery.address;
    return viewOf({ ...delivery, address }, this.settings.baseUrl);
  }
}
