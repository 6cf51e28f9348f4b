import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const root = fileURLToPath(new URL('.', import.meta.url));

// Tests import the libraries' source. The servers that they start run from the build.
const shared = {
  resolve: {
    alias: [
      {
        find: /^#(documents|fhir|storage|messaging|platform)$/,
        replacement: `${root}libs/$1/src/index.ts`,
      },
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

// These spend minutes waiting for stopped servers to return, so they have a command of their own.
const faults = { ...withServers, name: 'faults', include: ['test/{faults,upgrade}/**/*.test.ts'] };

const system = {
  ...withServers,
  name: 'system',
  include: ['test/**/*.test.ts'],
  exclude: faults.include,
};

export default defineConfig(({ mode }) => ({
  test: {
    maxWorkers: 2,
    projects: (mode === 'faults' ? [faults] : [unit, system]).map((test) => ({ ...shared, test })),
  },
}));
