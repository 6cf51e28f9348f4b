// Rows are written straight into each database, as the release that made them laid them out.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { MongoClient } from 'mongodb';
import { everyProcess } from '../support/maintenance.js';
import { servers } from '../support/setups.js';

/** Starts a deployment that has never run, on these rows of each named service. */
export async function startOn(deployment, services) {
  for (const [service, collections] of Object.entries(services))
    await (deployment.namespace ? intoMongodb : intoSqlite)(deployment, service, collections);
  await everyProcess(deployment, (child) => child.start());
}

const bytesOf = ({ bytes }) => (bytes ? Buffer.from(bytes, 'base64') : null);

function intoSqlite({ folder }, service, collections) {
  mkdirSync(join(folder, 'data'), { recursive: true });
  const database = new Database(join(folder, 'data', `${service}.sqlite`));
  for (const [name, rows] of Object.entries(collections)) {
    database.exec(`CREATE TABLE "${name}" (id TEXT NOT NULL PRIMARY KEY, revision INTEGER NOT NULL,
        facets BLOB NOT NULL, keys TEXT NOT NULL, value TEXT NOT NULL, bytes BLOB) STRICT;
      CREATE TABLE "${name}_keys" (key TEXT NOT NULL, id TEXT NOT NULL, PRIMARY KEY (key, id)) STRICT, WITHOUT ROWID`);
    for (const row of rows) {
      const { id, revision, facets, keys, value } = row;
      database
        .prepare(`INSERT INTO "${name}" VALUES (?, ?, jsonb(?), ?, ?, ?)`)
        .run(id, revision, JSON.stringify(facets), JSON.stringify(keys), value, bytesOf(row));
      for (const key of keys)
        database.prepare(`INSERT INTO "${name}_keys" VALUES (?, ?)`).run(key, id);
    }
  }
  database.close();
}

async function intoMongodb({ namespace }, service, collections) {
  const client = new MongoClient(servers.mongodbUri);
  const database = client.db(`${namespace}_${service}`);

  for (const [name, rows] of Object.entries(collections)) {
    const documents = rows.map(({ id, facets, ...row }) => ({
      _id: id,
      ...row,
      ...facets,
      ...(row.bytes && { bytes: bytesOf(row) }),
    }));
    await database.collection(name).insertMany(documents);
  }
  await client.close();
}
