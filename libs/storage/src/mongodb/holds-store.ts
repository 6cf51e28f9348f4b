import type { Db } from 'mongodb';
import { ABOUT } from '../format.js';
import { watched } from './watchdog.js';

/** Whether a store has been opened in this database. To ask makes nothing. */
export async function holdsStore(database: Db): Promise<boolean> {
  return (await watched(database.client, database.collection(ABOUT.name).findOne())) !== null;
}
