// `npm run cluster`: MongoDB, Kafka and the three services as separate processes, behind one address.
import { Command } from 'commander';
import { startWholeCluster } from './deployment/deployment.js';
import { script, using, wholeNumber } from './script.js';

const { port, instances } = new Command('npm run cluster --')
  .description('Run a throwaway cluster on this machine. CARTULARY_… settings reach every service.')
  .option(
    '--port <port>',
    'The one address’s port.',
    wholeNumber,
    Number(process.env.CARTULARY_PORT ?? 8080),
  )
  .option('--instances <count>', 'How many of each service.', wholeNumber, 1)
  .parse()
  .opts<{ port: number; instances: number }>();

const settings = Object.fromEntries(
  Object.entries(process.env).flatMap(([name, value]) =>
    name.startsWith('CARTULARY_') && value ? [[name.slice('CARTULARY_'.length), value]] : [],
  ),
) as Record<string, string>;

await script(async () => {
  console.log('Starting MongoDB, Kafka and the services.');
  await using(startWholeCluster({ port, instances, settings }), (cluster) => {
    console.log(`\nCartulary is serving at ${cluster.url}, as a cluster.\n`);
    for (const { services, port, child } of cluster.instances) {
      console.log(
        `  ${services.join().padEnd(13)} http://127.0.0.1:${port}  process ${child.pid ?? ''}`,
      );
    }
    for (const { options, pid = '' } of cluster.servers)
      console.log(`  ${options.name.padEnd(37)} process ${pid}`);
    console.log(
      `\nThe services log to ${cluster.folder}. Ctrl+C stops the cluster and deletes its data.`,
    );
    return new Promise(() => undefined);
  });
});
