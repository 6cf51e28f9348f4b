import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { LongestFirst } from './test/support/sequencer.js';
import { tuneForBriefRuns } from './tools/deployment/brief.js';
import { keepScratchInMemory } from './tools/deployment/in-memory.js';

const root = fileURLToPath(new URL('.', import.meta.url));

tuneForBriefRuns();

// Tests import the libraries' source. The servers that they start run from the build.
const shared = {
  resolve: {
    alias: [
      {
        find: /^#(documents|fhir|xds|storage|messaging|platform|client)$/,
        replacement: `${root}libs/$1/src/index.ts`,
      },
      { find: /^#documents\/(.+)$/, replacement: `${root}libs/documents/src/$1.ts` },
    ],
  },
  oxc: { decorator: { legacy: true } },
};

const unit = { name: 'unit', include: ['{apps,libs,tools}/**/*.test.ts'], testTimeout: 30_000 };

const withServers = {
  globalSetup: 'test/support/global-setup.ts',
  testTimeout: 120_000,
  hookTimeout: 180_000,
  expect: { poll: { timeout: 45_000 } },
};

// These start, stop and kill deployments of their own, which takes minutes. Each has its own command.
const APART = {
  operations: {
    include: ['test/{access,operations,upgrade}/**/*.test.ts'],
    globalSetup: ['test/support/prelink-setup.ts', 'test/support/servers-setup.ts'],
    // Each file has deployments of its own, and spends much of its time waiting for them.
    maxWorkers: 3,
  },
  faults: {
    include: ['test/faults/**/*.test.ts'],
    // They share no servers. A slow machine only makes them slower, so their limits are generous.
    globalSetup: ['test/support/prelink-setup.ts', 'test/faults/global-setup.ts'],
    testTimeout: 480_000,
    hookTimeout: 480_000,
    expect: { poll: { timeout: 180_000, interval: 100 } },
  },
};

const system = {
  ...withServers,
  name: 'system',
  include: ['test/**/*.test.ts'],
  exclude: Object.values(APART).flatMap(({ include }) => include),
};

export default defineConfig(({ mode }) => {
  // A kill should be able to catch a server that is waiting for its disk.
  if (mode !== 'faults') keepScratchInMemory();
  const projects = APART[mode] ? [{ ...withServers, name: mode, ...APART[mode] }] : [unit, system];
  // A worker goes on to the next file with its modules loaded, so a test puts back what it changes.
  const configured = projects.map((test) => ({
    ...shared,
    test: { ...test, isolate: false, restoreMocks: true },
  }));
  return { test: { maxWorkers: 2, sequence: { sequencer: LongestFirst }, projects: configured } };
});
