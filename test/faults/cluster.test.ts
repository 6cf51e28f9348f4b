import { rm } from 'node:fs/promises';
import { describe, expect, inject } from 'vitest';
import { prepareCluster } from '../../tools/deployment/deployment.js';
import { canLimitFileSize, fileSizeLimit } from '../../tools/deployment/disk.js';
import { SERVICES } from '../../tools/deployment/gateway.js';
import { prepareKafka } from '../../tools/deployment/kafka.js';
import { command, prepareReplicaSet } from '../../tools/deployment/mongod.js';
import { scratchFolder } from '../../tools/deployment/servers.js';
import { processesOf } from '../support/setups.js';
import { campaign, killAll, SETTINGS, startAll } from './campaign/campaign.js';
import { chanceFor } from './campaign/chance.js';

/** Two of each service, a replica set of three, and a broker. */
async function start() {
  const folder = await scratchFolder();
  const [{ uri, members }, { broker, child: kafka }] = await Promise.all([
    prepareReplicaSet(folder, 3),
    prepareKafka(folder),
  ]);
  const deployment = await prepareCluster(
    { mongodbUri: uri, kafkaBrokers: broker },
    { settings: SETTINGS, instances: 2 },
  );
  const mongods = members.map(({ child }) => child);
  const children = [kafka, ...mongods, ...deployment.instances.map(({ child }) => child)];
  const stop = async () => {
    await killAll(children);
    await deployment.stop({ keepData: true });
    await rm(folder, { recursive: true });
  };
  await startAll(children).catch((error) => stop().then(() => Promise.reject(error)));
  return { deployment, kafka, members, mongods, children, stop };
}

async function primaryOf(members) {
  const isPrimary = async (member) =>
    (await command(member.host, { hello: 1 })).isWritablePrimary ? member : Promise.reject();
  let primary;
  await expect
    .poll(async () => (primary = await Promise.any(members.map(isPrimary))))
    .toBeDefined();
  return primary;
}

const killing = (victimsOf) => async (arena) => {
  const victims = victimsOf(arena);
  await arena.strike(() => killAll(victims));
  await arena.linger();
  await startAll(victims);
};

/** The server stops of its own accord, and is started again once there is room. */
async function runOutOfRoom(server, { load, strike }, meanwhile) {
  const disk = fileSizeLimit(server);
  await strike(() => disk.fill());
  await load.until(`${server.options.name} stops`, () => !server.isRunning);
  await meanwhile();
  await disk.makeRoom();
  await server.start();
}

const faults = {
  ...Object.fromEntries(
    SERVICES.map((service) => [
      `every ${service} instance is killed`,
      killing(({ deployment }) => processesOf(deployment, service)),
    ]),
  ),
  'Kafka is killed': killing(({ kafka }) => [kafka]),
  'every mongod is killed': killing(({ mongods }) => mongods),

  async 'Kafka is paused'({ kafka, strike, linger }) {
    await strike(() => kafka.signal('SIGSTOP'));
    // Longer than a request to it may take, and than a consumer's session.
    await linger(11_000, 14_000);
    kafka.signal('SIGCONT');
  },

  async 'the primary is killed, and another takes over'({ members, load, strike }) {
    const { child } = await primaryOf(members);
    await strike(() => child.stop('SIGKILL'));
    await load.progress();
    await child.start();
  },
};

/** Together these take minutes, so a run draws one unless it is asked for all. */
const furtherFaults = {
  async 'one of each service is killed, and stays down'({ deployment, load, chance, strike }) {
    const victims = SERVICES.map((service) => chance.shuffled(processesOf(deployment, service))[0]);
    await strike(() => killAll(victims));
    await load.progress();
    await startAll(victims);
  },

  async 'the primary is paused, and wakes to find another'({ members, strike }) {
    const primary = await primaryOf(members);
    await strike(() => primary.child.signal('SIGSTOP'));
    await primaryOf(members.filter((member) => member !== primary));
    primary.child.signal('SIGCONT');
  },

  async 'the primary steps down'({ members, strike }) {
    const { host } = await primaryOf(members);
    await strike(() => command(host, { replSetStepDown: 20, force: true }));
  },

  async 'everything is killed, and starts in any order'({ children, chance, strike, linger }) {
    await strike(() => killAll(children));
    await Promise.all(
      chance.shuffled(children).map(async (child, turn) => {
        await linger(turn * 700, turn * 700);
        await child.start();
      }),
    );
  },

  ...((await canLimitFileSize()) && {
    'Kafka runs out of room': (arena) => runOutOfRoom(arena.kafka, arena, arena.linger),

    async 'the primary runs out of room'(arena) {
      const { child } = await primaryOf(arena.members);
      await runOutOfRoom(child, arena, () => arena.load.progress());
    },
  }),
};

const drawn = chanceFor('further faults')
  .shuffled(Object.entries(furtherFaults))
  .slice(0, process.env.FAULTS === 'all' ? Infinity : 1);

describe.skipIf(!inject('canCluster'))('A cluster under load', () => {
  campaign('Cluster', start, { ...faults, ...Object.fromEntries(drawn) });
});
