import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** What each part may import of the others. Imports point one way: from apps down to the domain. */
const LIBS = ['documents', 'fhir', 'xds', 'storage', 'messaging', 'platform'];
const SERVICES = ['registry', 'repository', 'notification'];
const MAY_IMPORT = {
  'libs/documents': [],
  'libs/client': ['documents'],
  'libs/fhir': ['documents'],
  'libs/xds': ['documents', 'fhir'],
  'libs/storage': ['documents'],
  'libs/messaging': ['documents', 'storage'],
  'libs/platform': ['documents', 'fhir', 'xds', 'storage', 'messaging'],
  'apps/registry': LIBS,
  'apps/repository': LIBS,
  'apps/notification': LIBS,
  'apps/cli': [...LIBS, ...SERVICES, 'client'],
  'apps/console': ['documents', 'client'],
};

/** Each driver is known to one folder. */
const DRIVERS = {
  kafkajs: 'libs/messaging/src/kafka',
  mongodb: 'libs/storage/src/mongodb',
  'better-sqlite3': 'libs/storage/src/sqlite',
};

function boundary(folder, allowed) {
  const parts = [...LIBS, ...SERVICES, 'client'].filter((part) => !allowed.includes(part));
  const drivers = Object.entries(DRIVERS).filter(([, home]) => home !== folder);
  const patterns = [
    ...parts.map((part) => ({ regex: `^#${part}(/|$)`, message: `${folder} may not import it.` })),
    ...drivers.map(([name, home]) => ({ regex: `^${name}(/|$)`, message: `Only ${home} may.` })),
    { regex: '^\\.\\./.*/src/', message: 'Import another part by its #name.' },
  ];
  return { files: [`${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  { ignores: ['dist', 'data', '.cache'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ['**/*.js'],
    languageOptions: {
      globals: { process: 'readonly', console: 'readonly', URL: 'readonly', fetch: 'readonly' },
    },
  },
  {
    files: ['apps/**/*.{ts,tsx}', 'libs/**/*.ts', 'tools/**/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      // Models are classes only to carry their constraints. Their values are always plain data.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/no-misused-spread': 'off',
      // A Nest module is a decorated class with nothing but a static factory.
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
    },
  },
  ...Object.entries(MAY_IMPORT).map(([folder, allowed]) => boundary(folder, allowed)),
  ...Object.values(DRIVERS).map((home) => boundary(home, MAY_IMPORT[home.split('/src/')[0]])),
);
