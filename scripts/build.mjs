// Bundles the programs into dist/, with the bridge, the hook API and the third-party notices beside them.
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { buildAgent, JAVA_AGENT, LUA_AGENT } from './agents.mjs';
import { thirdPartyNotices } from './notices.mjs';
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
  // The language client and the list of built-ins are files of their own, so that a launch does not load them.
  external: ['esbuild', 'vscode', './language-client', './builtin-list'],
  // Its main file hides its imports from a bundler.
  alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
  supported: { 'dynamic-import': false },
  metafile: true,
  logLevel: 'warning',
};
/** A hook under test must catch the very MemoryError that a replay throws. */
const sharedApi = {
  name: 'shared API',
  setup: (bundler) => bundler.onResolve({ filter: /^\.\.\/api$/ }, () => ({ path: './api.js', external: true })),
};
const builds = await Promise.all([
  build({ ...common, entryPoints: { cli: 'src/cli/boot.ts' }, banner: { js: '#!/usr/bin/env node' } }),
  build({
    ...common,
    entryPoints: {
      main: 'src/cli/main.ts',
      host: 'src/host/boot.ts',
      'host-main': 'src/host/main.ts',
      watchdog: 'src/host/process/watchdog.ts',
      extension: 'src/extension/main.ts',
      'types-plugin': 'src/extension/types-plugin.ts',
      api: 'src/api/index.ts',
      'builtin-list': 'src/hooks/builtin-list.ts',
      'language-client': 'src/extension/language-client.ts',
      'language-server': 'src/language/server/main.ts',
    },
  }),
  build({ ...common, entryPoints: { testing: 'src/testing/index.ts' }, plugins: [sharedApi] }),
  build({
    ...common,
    entryPoints: { 'agents/v8/agent': 'src/runtimes/v8/agent/main.ts' },
    format: 'iife',
    globalName: 'agent',
  }),
]);
const metafiles = builds.map(({ metafile }) => metafile);
writeFileSync(join(dist, 'THIRD-PARTY-NOTICES.txt'), thirdPartyNotices(projectRoot, metafiles));
chmodSync(join(dist, 'cli.js'), 0o755);
cpSync(join(projectRoot, 'src/extension/templates'), join(dist, 'templates'), { recursive: true });
cpSync(join(projectRoot, 'src/gdb/process/shell.sh'), join(dist, 'shell.sh'));

cpSync(join(projectRoot, 'src/bridge'), join(dist, 'python/framewright_bridge'), {
  recursive: true,
  filter: (path) => !/\.(ts|pyi)$|\/(__pycache__|messages)$/.test(path),
});

// What a built-in loads into the debugged program.
for (const runtime of readdirSync(join(projectRoot, 'src/runtimes'))) {
  const agent = join(projectRoot, 'src/runtimes', runtime, 'agent');
  const filter = (path) => !/\/__pycache__$|\.(?:[ch]|ld|ts)$/.test(path);
  if (existsSync(agent)) cpSync(agent, join(dist, 'agents', runtime), { recursive: true, filter });
}
buildAgent(JAVA_AGENT);
for (const processor of ['x64', 'arm64']) buildAgent(LUA_AGENT, processor);

// TypeScript takes a server plugin only as a package in the extension's node_modules.
const pluginFiles = {
  'package.json': '{ "name": "framewright-hook-types", "version": "1.0.0" }\n',
  'index.js': "module.exports = require('../../dist/types-plugin.js').default;\n",
};
const pluginFolder = join(projectRoot, 'node_modules/framewright-hook-types');
mkdirSync(pluginFolder, { recursive: true });
for (const [name, text] of Object.entries(pluginFiles)) {
  const path = join(pluginFolder, name);
  // Checkouts can share node_modules, and another may be packaging this file.
  if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
}

const declarations = [
  '--declaration',
  '--emitDeclarationOnly',
  '--skipLibCheck',
  '--stripInternal',
  '--target',
  'es2023',
  '--module',
  'preserve',
];
const entries = ['src/api/index.ts', 'src/testing/index.ts'];
run(process.execPath, [
  'node_modules/typescript/bin/tsc',
  ...entries,
  ...declarations,
  '--types',
  'node',
  '--outDir',
  'dist/types',
]);

// The API as one ambient module, which gives a hook its types where the package is not installed.
const apiTypes = join(dist, 'types/api');
const members = readdirSync(apiTypes, { recursive: true })
  .filter((name) => name.endsWith('.d.ts') && name !== 'index.d.ts')
  .map((name) =>
    readFileSync(join(apiTypes, name), 'utf8')
      .replace(/^(import .*|export \{\};)\n/gm, '')
      .replace(/^export declare /gm, 'export '),
  )
  .join('')
  .replace(/^(?=.)/gm, '    ');
writeFileSync(
  join(dist, 'framewright.d.ts'),
  `// Written by Framewright, which replaces this file when it is out of date.\ndeclare module 'framewright' {\n${members}}\n`,
);
