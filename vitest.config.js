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

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        ...shared,
        test: { name: 'unit', include: ['{apps,libs,tools}/**/*.test.ts'], testTimeout: 30_000 },
      },
      {
        ...shared,
        test: {
          name: 'system',
          include: ['test/**/*.test.ts'],
          globalSetup: 'test/support/global-setup.ts',
          testTimeout: 120_000,
          hookTimeout: 180_000,
          expect: { poll: { timeout: 45_000 } },
        },
      },
    ],
  },
});
