import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { MongoClient, type Document } from 'mongodb';
import { cached, run, succeeds } from '../cache.js';
import { Child, freePort } from './child.js';

// Debian has no MongoDB. This is conda-forge's build of the series that `deploy/` names.
const VERSION = '8.0.23';

export async function findMongod(): Promise<string> {
  if (await succeeds('mongod', ['--version'])) return 'mongod';
  const folder = await cached(`mongodb-${VERSION}`, async (draft) => {
    if (!(await succeeds('micromamba', ['--version']))) {
      throw new Error(
        'There is no mongod on the PATH, nor micromamba to fetch one: install either, or set CARTULARY_MONGODB_URI.',
      );
    }
    await run('micromamba', [
      ...['create', '--yes', '--quiet', '--prefix', join(draft, 'env')],
      ...['--override-channels', '--channel', 'conda-forge', `mongodb=${VERSION}`],
    ]);
  });
  return join(folder, 'env', 'bin', 'mongod');
}

export interface Member {
  host: string;
  child: Child;
}

export interface ReplicaSet {
  uri: string;
  members: Member[];
}

/** A replica set of one member, on loopback. */
export async function startMongod(folder: string): Promise<{ uri: string; child: Child }> {
  const { uri, members } = await prepareReplicaSet(folder, 1);
  const [{ child }] = members as [Member];
  await child.start();
  return { uri, child };
}

/** A replica set on loopback, yet to be started. A member is ready once the set has a primary. */
export async function prepareReplicaSet(folder: string, size: number): Promise<ReplicaSet> {
  const program = await findMongod();
  const major = Number(/version v(\d+)/.exec(await run(program, ['--version']))?.[1]);
  const ports = await Promise.all(Array.from({ length: size }, freePort));
  const hosts = ports.map((port) => `127.0.0.1:${port}`);

  const members = ports.map(async (port): Promise<Member> => {
    const [host, data] = [`127.0.0.1:${port}`, join(folder, `mongodb-${port}`)];
    await mkdir(data);
    const child = new Child({
      name: `MongoDB-${port}`,
      program,
      args: [
        ...['--replSet', 'rs0', '--bind_ip', '127.0.0.1', '--port', String(port), '--dbpath', data],
        ...['--nounixsocket', '--wiredTigerCacheSizeGB', '1', '--quiet'],
        ...(major < 7 ? ['--enableFreeMonitoring', 'off'] : []),
      ],
      logFile: `${data}.log`,
      probe: () => joinSet(host, hosts),
    });
    return { host, child };
  });
  return { uri: `mongodb://${hosts.join()}/?replicaSet=rs0`, members: await Promise.all(members) };
}

/** Runs a command on one member, whatever its state. */
export async function command(host: string, request: Document): Promise<Document> {
  const client = new MongoClient(`mongodb://${host}`, {
    directConnection: true,
    serverSelectionTimeoutMS: 2000,
  });
  try {
    return await client.db('admin').command(request);
  } finally {
    await client.close();
  }
}

/** The first member founds the set. */
async function joinSet(host: string, hosts: string[]): Promise<void> {
  const { setName, isWritablePrimary, secondary, primary } = await command(host, { hello: 1 });
  if (!setName && host === hosts[0]) {
    const members = hosts.map((member, _id) => ({ _id, host: member }));
    // The default is ten seconds, which a test would only wait through.
    const settings = { electionTimeoutMillis: 5000 };
    await command(host, { replSetInitiate: { _id: 'rs0', members, settings } });
  }
  if (!isWritablePrimary && !(secondary && primary && primary !== host))
    throw new Error('There is no primary yet.');
}
