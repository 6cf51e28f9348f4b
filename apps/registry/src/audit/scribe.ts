import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { TOPICS, type Activity } from '#documents';
import { Consumers } from '#messaging';
import { Settings } from '#platform';
import { Store, transact } from '#storage';
import { AUDIT, enter } from './lines.js';

/** Enters in the trail what the services report. A submission's own lines commit with its verdict. */
@Injectable()
export class Scribe implements OnApplicationBootstrap {
  constructor(
    private readonly store: Store,
    private readonly consumers: Consumers,
    private readonly settings: Settings,
  ) {}

  onApplicationBootstrap(): Promise<void> {
    return this.consumers.consume(TOPICS.activities, ({ payload }) =>
      this.write(payload.activities),
    );
  }

  /** An activity may come again, and in another message if its first commit was in doubt. */
  private write(activities: Activity[]): Promise<void> {
    return transact(this.store, async (transaction) => {
      const enterOnce = async (activity: Activity): Promise<void> => {
        if (!(await transaction.get(AUDIT, activity.id)))
          await enter(transaction, activity, this.settings.fhirBase);
      };
      await Promise.all(activities.map(enterOnce));
    });
  }
}
