import { Controller, Get, Param, Req } from '@nestjs/common';
import { queryOf, type Request } from '#platform';
import { Listing } from './listing.js';

@Controller('api/deliveries')
export class DeliveriesController {
  constructor(private readonly listing: Listing) {}

  @Get()
  list(@Req() request: Request): Promise<object> {
    return this.listing.list(queryOf(request));
  }

  @Get(':id')
  read(@Param('id') id: string): Promise<object> {
    return this.listing.read(id);
  }
}
