import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** What each folder may import code from, besides `common`. Types may come from anywhere. */
const MAY_IMPORT = {
  common: [],
  models: [],
  signal: [],
  sources: [],
  cnc: ['sources'],
  files: [],
  alarms: ['models'],
  control: ['models'],
  monitor: ['models', 'signal', 'alarms', 'control'],
  learning: ['models'],
  store: [],
  outputs: [],
  server: [],
  dashboard: [],
  reports: ['models'],
  config: [],
};

const forbidImports = (files, regex, message) => ({
  files,
  rules: {
    '@typescript-eslint/no-restricted-imports': ['error', { patterns: [{ regex, message, allowTypeImports: true }] }],
  },
});

const layers = Object.entries(MAY_IMPORT).map(([folder, allowed]) => {
  const others = [...Object.keys(MAY_IMPORT), 'cli', 'daemon', 'simulators'].filter(
    (other) => ![folder, 'common', ...allowed].includes(other),
  );
  return forbidImports([`src/${folder}/**`], `^(\\.\\./)+(${others.join('|')})/`, 'See docs/architecture.md.');
});

export default defineConfig(
  { ignores: ['dist', '.cache', 'data'] },
  js.configs.recommended,
  { files: ['test/**/*.ts', '*.ts'], extends: [tseslint.configs.recommended] },
  { files: ['**/*.js'], rules: { 'no-undef': 'off' } },
  {
    files: ['src/**/*.{ts,tsx}', 'simulators/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      eqeqeq: ['error', 'smart'],
    },
  },
  ...layers,
  forbidImports(['simulators/**'], '/src/(?!common/random)', 'A simulator shares no code with the drivers it tests.'),
  {
    files: ['src/{models,signal,monitor,alarms,control}/**'],
    rules: {
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: 'The pipeline runs on sample time.' },
        { object: 'performance', property: 'now', message: 'The pipeline runs on sample time.' },
      ],
    },
  },
);
