// Fills `.cache` with what the tests would otherwise fetch as they come to need it.
import { findKafka } from './deployment/kafka.js';
import { findMongod } from './deployment/mongod.js';
import { packageOf, PACKAGES } from './hl7.js';
import { script } from './script.js';

await script(async () => {
  await findMongod();
  await findKafka();
  for (const release of Object.keys(PACKAGES) as (keyof typeof PACKAGES)[])
    await packageOf(release);
});
