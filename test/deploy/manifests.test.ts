// Holds the Compose file, the Kubernetes manifests and the image to the server's own settings.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { loadSettings, readDuration, unknownVariables } from '#platform';
import { ROOT } from '../../tools/cache.js';
import { SERVICES } from '../../tools/deployment/gateway.js';

const MIB = 2 ** 20;
const SECRET = 'f'.repeat(64);

const read = (file) => readFileSync(join(ROOT, 'deploy', file), 'utf8');
const yaml = (file) => parse(read(file), { merge: true });
const pairs = (items) => Object.fromEntries(items.map((item) => item.split(/=(.*)/s, 2)));
const bytes = (size) => parseInt(size) * (/g/i.test(size) ? 1024 : 1) * MIB;
const podIn = (file) => yaml(`kubernetes/${file}`).spec.template.spec;

const image = pairs(/^ENV (.*)/m.exec(read('Dockerfile'))[1].split(' '));
const compose = yaml('compose/compose.yaml').services;

function inCompose(service) {
  const { environment, mem_limit, stop_grace_period } = compose[service];
  // As Compose would, with nothing set but the secrets. A default may hold another.
  const fill = (text) =>
    text.replace(/\$\{\w+:([-?])([^${}]*)\}/g, (_, kind, rest) => (kind === '-' ? rest : SECRET));
  const filled = Object.entries(environment).map(([name, text]) => [name, fill(fill(text))]);
  return {
    environment: Object.fromEntries(filled),
    memory: bytes(mem_limit),
    graceMs: readDuration(stop_grace_period),
  };
}

function inKubernetes(service) {
  const { terminationGracePeriodSeconds, containers } = podIn('workload/deployment.yaml');
  const own = service === 'repository' ? 'repository/memory.yaml' : 'service/container.yaml';
  const [{ env, resources }] = podIn(own).containers;
  return {
    environment: {
      ...pairs(yaml('kubernetes/kustomization.yaml').configMapGenerator[0].literals),
      ...Object.fromEntries(env.map(({ name, value }) => [name, value])),
      // The Secret that the manual has an operator make.
      CARTULARY_AUTH_SECRET: SECRET,
      CARTULARY_MONGODB_URI: 'mongodb://mongodb.example.org/?replicaSet=rs0',
    },
    memory: bytes(resources.limits.memory),
    graceMs: (terminationGracePeriodSeconds - containers[0].lifecycle.preStop.sleep.seconds) * 1000,
  };
}

describe.each([
  ['Compose', inCompose],
  ['Kubernetes', inKubernetes],
])('%s', (_name, deployed) => {
  it.each(SERVICES)(
    'gives the %s good settings, and the memory and time that they need',
    (name) => {
      const { environment, memory, graceMs } = deployed(name);
      const settings = loadSettings({ ...image, ...environment });
      expect(settings).toMatchObject({ hasAccessControl: true, host: '0.0.0.0', port: 8080 });
      expect(graceMs).toBeGreaterThan(settings.submitTimeout + 10_000);

      const heap = /--max-old-space-size=(\d+)/.exec(environment.NODE_OPTIONS)[1] * MIB;
      expect(heap).toBeLessThanOrEqual(memory * 0.75);
      // The rule of docs/limits.md.
      const bodies = name === 'repository' ? settings.maxBodyMemory + settings.maxRequestSize : 0;
      expect(memory).toBeGreaterThan(5 * bodies + 256 * MIB);
    },
  );
});

it('every CARTULARY_ variable under deploy/ is a setting', () => {
  const names = readdirSync(join(ROOT, 'deploy'), { recursive: true })
    .filter((file) => /(Dockerfile|\.(yaml|sh))$/.test(file))
    .flatMap((file) => read(file).match(/CARTULARY_\w+/g) ?? []);
  expect(names).toContain('CARTULARY_KAFKA_BROKERS');
  expect(unknownVariables(Object.fromEntries(names.map((name) => [name, 'x'])))).toEqual([]);
});

it('the image does not start without access control', () => {
  expect(() => loadSettings(image)).toThrow(/anyone who can reach the server/);
});

it('Compose publishes ports on loopback only', () => {
  const ports = Object.values(compose).flatMap(({ ports = [] }) => ports);
  expect(new Set(ports.map((port) => port.split(':')[0]))).toEqual(new Set(['127.0.0.1']));
});

it('Compose and Kubernetes run one nginx, and give it each name that its template needs', () => {
  const [{ image, args, env }] = podIn('gateway/container.yaml').containers;
  expect(compose.gateway).toMatchObject({ image, command: args });
  const hosts = read('nginx/templates/upstreams.conf.template').match(/\w+_HOST/g);
  expect(hosts).toHaveLength(SERVICES.length);
  for (const given of [Object.keys(compose.gateway.environment), env.map(({ name }) => name)])
    expect(given).toEqual(expect.arrayContaining(hosts));
});

it('nginx outwaits a submission that waits for memory and then for its verdict', () => {
  const { bodyMemoryWait, submitTimeout } = loadSettings({});
  const timeout = readDuration(/proxy_read_timeout (\w+);/.exec(read('nginx/nginx.conf'))[1]);
  expect(timeout).toBeGreaterThan(bodyMemoryWait + submitTimeout);
});
