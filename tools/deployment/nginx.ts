import { mkdir, readFile, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ROOT, run } from '../cache.js';
import { Child } from './child.js';
import type { Ports } from './gateway.js';

const DEPLOYED = join(ROOT, 'deploy/nginx');

/** Debian keeps it off an ordinary user's PATH. */
export async function findNginx(): Promise<string> {
  for (const program of ['nginx', '/usr/sbin/nginx'])
    if (
      await run(program, ['-v']).then(
        () => true,
        () => false,
      )
    )
      return program;
  throw new Error('nginx is not installed.');
}

/** nginx on loopback, with the configuration that is deployed. It logs to `nginx.log` in `folder`. */
export async function startNginx(port: number, instances: Ports, folder: string): Promise<Child> {
  const prefix = join(folder, 'nginx');
  await mkdir(join(prefix, 'conf.d'), { recursive: true });
  await symlink(join(DEPLOYED, 'nginx.conf'), join(prefix, 'nginx.conf'));
  await writeFile(join(prefix, 'conf.d/listen.conf'), `listen 127.0.0.1:${port};\n`);
  await writeFile(join(prefix, 'conf.d/upstreams.conf'), await upstreamsAt(instances));

  const child = new Child({
    name: 'nginx',
    program: await findNginx(),
    // One process, since workers would outlive a master that is killed.
    args: ['-p', prefix, '-e', 'stderr', '-c', 'nginx.conf', '-g', 'master_process off;'],
    logFile: join(folder, 'nginx.log'),
    probe: async () => (await fetch(`http://127.0.0.1:${port}/health/gateway`)).json(),
  });
  await child.start();
  return child;
}

/** The deployed upstreams, with ports on loopback in place of the names that they would resolve. */
async function upstreamsAt(instances: Ports): Promise<string> {
  const template = await readFile(join(DEPLOYED, 'templates/upstreams.conf.template'), 'utf8');
  return template
    .replace(/^resolver .*/m, '')
    .replace(/server \$\{(\w+)_HOST\}:\d+ resolve(.*)/g, (_line, name: string, rest: string) =>
      instances[name.toLowerCase() as keyof Ports]
        .map((port) => `server 127.0.0.1:${port}${rest}`)
        .join('\n'),
    );
}
