import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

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

const layerRules = Object.entries(LAYERS).map(([layer, allowed]) => {
  const forbidden = Object.keys(LAYERS).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join('|')})(/|$)`, message: 'See docs/architecture.md.' }];
  const paths = layer === 'extension' ? [] : ['vscode'];
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { paths, patterns }] } };
});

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
);
