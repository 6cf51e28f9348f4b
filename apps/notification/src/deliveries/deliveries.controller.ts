import { Controller, Get, HttpCode, Param, Post, Req } from '@nestjs/common';
import { IsOptional, Matches } from 'class-validator';
import { DELIVERY_STATES, RESOURCE_ID } from '#documents';
import { queryOf, Settings, type Request } from '#platform';
import { getOrRefuse, Store } from '#storage';
import { Pages, type Page } from '../api/pages.js';
import { ListsOnly, PageQuery, readListQuery } from '../api/query.js';
import { filtersIn } from '../subscriptions/filters.js';
import { Actions } from './actions.js';
import { DELIVERIES, type Delivery } from './delivery.js';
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
    private readonly store: Store,
    private readonly actions: Actions,
    private readonly pages: Pages,
    private readonly settings: Settings,
  ) {}

  @Get()
  list(@Req() request: Request): Promise<Page> {
    const query = readListQuery(ListQuery, queryOf(request));
    const terms = {
      ...filtersIn(query, this.settings.fhirBase),
      subscription: query.subscription,
      state: query.state?.split(','),
    };
    return this.pages.of({ collection: DELIVERIES, terms, view: this.view }, query);
  }

  @Get(':id')
  async read(@Param('id') id: string): Promise<object> {
    return this.view(await getOrRefuse(this.store, DELIVERIES, id, 'delivery'));
  }

  @Post(':id/acknowledge')
  @HttpCode(200)
  async acknowledge(@Param('id') id: string): Promise<object> {
    return this.view(await this.actions.acknowledge(id));
  }

  @Post(':id/retry')
  @HttpCode(200)
  async retry(@Param('id') id: string): Promise<object> {
    return this.view(await this.actions.retry(id));
  }

  private readonly view = (delivery: Delivery): object => viewOf(delivery, this.settings.baseUrl);
}
