import { Injectable, type OnModuleInit } from '@nestjs/common';
import { where } from '#documents';
import { Metrics } from '#platform';
import { Store } from '#storage';
import { DELIVERIES } from './delivery.js';

/**
 * Reports the deliveries that stand failed. They are counted in the store, since a delivery can fail
 * without an attempt, and a process can end before its counters are scraped.
 */
@Injectable()
export class FailureCount implements OnModuleInit {
  constructor(
    private readonly store: Store,
    private readonly metrics: Metrics,
  ) {}

  onModuleInit(): void {
    const state = 'failed';
    this.metrics.polled(
      'deliveries',
      'Deliveries that are in a state now.',
      ['state'],
      async () => [[{ state }, await this.store.count(DELIVERIES, where.term('state', [state]))]],
    );
  }
}
