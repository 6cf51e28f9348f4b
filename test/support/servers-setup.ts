import { obtainServers } from '../../tools/deployment/servers.js';

/** Starts MongoDB and Kafka. Without them, only the standalone tests run. */
export async function provideServers(project) {
  let skipped;
  const servers = await obtainServers().catch((error) => {
    if (process.env.CI === 'true')
      throw new Error(`The cluster tests cannot run: ${error.message}`);
    skipped = () => warn(error.message);
    skipped();
  });
  project.provide(
    'servers',
    servers && { mongodbUri: servers.mongodbUri, kafkaBrokers: servers.kafkaBrokers },
  );
  const stop = async () => {
    await servers?.stop();
    skipped?.();
  };
  return { servers, stop };
}

/** For the tests that start deployments of their own. */
export default async function setup(project) {
  return (await provideServers(project)).stop;
}

function warn(reason) {
  const rule = '!'.repeat(100);
  console.error(
    `\n${rule}\nSKIPPED: every test on MongoDB and Kafka. Only the standalone set-up is tested.\n${reason}\n${rule}\n`,
  );
}
