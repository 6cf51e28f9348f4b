import RequestQueue from 'kafkajs/src/network/requestQueue/index.js';

// In kafkajs 2.2.4 each connection re-arms a 1 ms timer for ever, to look at a queue that is
// empty, which costs an idle process 5 to 10% of a core. Queueing a request arms the timer itself,
// so with nothing pending there is nothing to schedule. This is done at run time so that it also
// holds in an installed package, and is why kafkajs is pinned to that exact version.
const { prototype } = RequestQueue;
const schedule = prototype.scheduleCheckPendingRequests;

prototype.scheduleCheckPendingRequests = function (): void {
  if (this.pending.length > 0) schedule.call(this);
};
