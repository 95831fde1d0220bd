import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** From the bottom up. A folder imports only from those before it, and that goes for types too. */
const LAYERS = [
  'vocabulary',
  'common',
  'models',
  'pipeline/signal',
  'files',
  'devices/sources',
  'devices/cnc',
  'devices/gauges',
  'config',
  'pipeline/stream',
  'pipeline/parts',
  'pipeline/roughness',
  'pipeline/edges',
  'pipeline/alarms',
  'pipeline/wear',
  'pipeline/feed',
  'pipeline/part-records',
  'pipeline/messages',
  'pipeline/restart',
  'pipeline/machine',
  'results/plc',
  'results/learning',
  'results/store',
  'results/outputs',
  'results/server',
  'results/reports',
  'results/dashboard',
  'daemon',
  'cli',
];

const forbidImports = (files, regex, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
});

const layers = LAYERS.slice(0, -1).map((folder, i) => {
  const above = [...LAYERS.slice(i + 1), 'simulators'].map((path) => path.replace(/^\w+\//, '($&)?')).join('|');
  const regex = i ? `^(\\.\\./)+((${above})/|index\\.js)` : '^(?!\\./)';
  return forbidImports([`src/${folder}/**`], regex, 'Nothing imports upwards; see docs/architecture.md.');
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
    files: ['src/{models,pipeline}/**'],
    rules: {
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: 'The pipeline runs on sample time.' },
        { object: 'performance', property: 'now', message: 'The pipeline runs on sample time.' },
      ],
    },
  },
);
