import { randomBytes } from 'node:crypto';
import { findKafka } from '../../tools/deployment/kafka.js';
import { findMongod } from '../../tools/deployment/mongod.js';

/** Chooses the seed, and fetches MongoDB and Kafka. The tests kill them, so each starts its own. */
export default async function setup(project) {
  const seed = process.env.FAULTS_SEED || randomBytes(4).toString('hex');
  const lack = await Promise.all([findMongod(), findKafka()]).then(
    () => undefined,
    ({ message }) => `The tests on MongoDB and Kafka cannot run: ${message}`,
  );
  if (lack && process.env.CI === 'true') throw new Error(lack);
  project.provide('seed', seed);
  project.provide('canCluster', !lack);

  const announce = () => {
    const all = process.env.FAULTS === 'all' ? 'FAULTS=all ' : '';
    console.log(`\nTo repeat this run: ${all}FAULTS_SEED=${seed} npm run test:faults\n`);
    if (lack) console.error(`SKIPPED. ${lack}\n`);
  };
  announce();
  return announce;
}
