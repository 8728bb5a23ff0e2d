import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './scripts/no-import-cycle.mjs';

/** Imports point one way. Each folder of src/ may import itself and those listed. */
const LAYERS = {
  extension: ['adapter', 'common'],
  cli: ['adapter', 'hooks', 'gdb', 'common'],
  adapter: ['hooks', 'runtimes', 'gdb', 'bridge', 'language', 'common'],
  host: ['hooks', 'runtimes', 'analysis', 'testing', 'bridge', 'common', 'api'],
  hooks: ['runtimes', 'bridge', 'common', 'api'],
  runtimes: ['common', 'api'],
  testing: ['common', 'api'],
  analysis: ['common', 'api'],
  gdb: ['bridge', 'language', 'common'],
  language: [],
  'language/server': ['gdb', 'common'],
  bridge: ['api'],
  common: [],
  api: [],
};

/** Forbids the layers that are not allowed, and whatever `more` matches. */
function importRule(files, layer, allowed, ...more) {
  const forbidden = Object.keys(LAYERS).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [
    { regex: `^(\\.\\./)+(${forbidden.join('|')})(/|$)`, message: 'See docs/architecture.md.' },
    ...more,
  ];
  const paths = layer === 'extension' ? [] : ['vscode'];
  return { files: [files], rules: { 'no-restricted-imports': ['error', { paths, patterns }] } };
}

const layerRules = [
  ...Object.entries(LAYERS).map(([layer, allowed]) => importRule(`src/${layer}/**`, layer, allowed)),
  // A built-in runtime has nothing that a user's hook could not have.
  importRule('src/runtimes/*/**/*.ts', 'runtimes', ['api'], {
    regex: '^(\\.\\./)+api/',
    message: "Import the API's index, which is all that users get.",
  }),
];

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts', 'examples/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  { files: ['examples/**/*.js'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  layerRules,
  {
    files: ['src/**/*.ts'],
    plugins: { framewright: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: { 'framewright/no-import-cycle': 'error' },
  },
);
