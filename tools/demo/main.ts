// `npm run demo`: a discharge summary, from submission to replacement, on a throwaway server.
import { readFile } from 'node:fs/promises';
import { extname, resolve } from 'node:path';
import { Command } from 'commander';
import { startStandalone, startWholeCluster } from '../deployment/deployment.js';
import { startReceiver } from '../receiver.js';
import { script, using } from '../script.js';
import { tellStory, type Document } from './story.js';

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  '.xml': 'text/xml',
  '.pdf': 'application/pdf',
  '.txt': 'text/plain',
};

const { cluster, file } = new Command('npm run demo --')
  .option('--cluster', 'Run on MongoDB and Kafka rather than standalone.')
  .option('--file <path>', 'A document of your own to send, such as a CDA.')
  .parse()
  .opts<{ cluster?: boolean; file?: string }>();

async function ownDocument(path: string): Promise<Document> {
  // npm runs a script in the project's folder, and says where the user was.
  const bytes = await readFile(resolve(process.env.INIT_CWD ?? '.', path));
  return {
    bytes,
    contentType: MEDIA_TYPES[extname(path).toLowerCase()] ?? 'application/octet-stream',
  };
}

await script(async () => {
  const document = file === undefined ? undefined : await ownDocument(file);
  await using(cluster ? startWholeCluster() : startStandalone(), ({ url }) => {
    console.log(
      `Started    a throwaway ${cluster ? 'cluster, on MongoDB and Kafka,' : 'standalone server'} at ${url}`,
    );
    return using(startReceiver(), (receiver) => tellStory(url, receiver, document));
  });
});
