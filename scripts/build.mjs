// Bundles the programs into dist/, with the bridge and the hook API beside them.
import { chmodSync, cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { projectRoot, run } from './run.mjs';

const dist = join(projectRoot, 'dist');
rmSync(dist, { recursive: true, force: true });

const common = {
  absWorkingDir: projectRoot,
  outdir: dist,
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  // esbuild finds its native binary relative to its own files.
  // The language client is a file of its own, so that debugging does not load it.
  external: ['esbuild', 'vscode', './language-client'],
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
};
await Promise.all([
  build({ ...common, entryPoints: { cli: 'src/cli/main.ts' }, banner: { js: '#!/usr/bin/env node' } }),
  build({
    ...common,
    entryPoints: {
      host: 'src/hooks/host/main.ts',
      extension: 'src/extension/main.ts',
      api: 'src/api/index.ts',
      'language-client': 'src/extension/language-client.ts',
      'language-server': 'src/language/server/main.ts',
    },
  }),
]);
chmodSync(join(dist, 'cli.js'), 0o755);
cpSync(join(projectRoot, 'src/gdb/shell.sh'), join(dist, 'shell.sh'));

cpSync(join(projectRoot, 'src/bridge'), join(dist, 'python/framewright_bridge'), {
  recursive: true,
  filter: (path) => !/\.ts$|__pycache__/.test(path),
});

const declarations = [
  '--declaration',
  '--emitDeclarationOnly',
  '--skipLibCheck',
  '--target',
  'es2022',
  '--module',
  'preserve',
];
run(process.execPath, [
  'node_modules/typescript/bin/tsc',
  'src/api/index.ts',
  ...declarations,
  '--types',
  'node',
  '--outDir',
  'dist/types',
]);
