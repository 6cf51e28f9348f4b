// One file, so that one browser serves every test.
import { describe, inject } from 'vitest';
import { clientFor } from '../support/client.js';
import { onBothSetups } from '../support/setups.js';
import { inChromium } from './browser.js';
import { deliveries, subscriptions } from './notifying.js';
import { previews } from './previews.js';
import { findingAndReading, longLists } from './records.js';
import { firstVisit } from './signing-in.js';
import { submitting, submittingAmiss } from './submitting.js';

inChromium(() => {
  // These two cross all three services, and a cluster's proxy.
  onBothSetups('in daily use', (api) => {
    submitting(api);
    deliveries(api);
  });

  describe('in detail', () => {
    const deployment = inject('standalone');
    const api = clientFor(deployment.url);
    for (const suite of [findingAndReading, longLists, previews, submittingAmiss, subscriptions])
      suite(api, deployment);
  });

  describe('at a first visit', firstVisit);
});
