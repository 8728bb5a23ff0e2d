// Builds the .vsix for one platform: node scripts/package.mjs [--target linux-arm64] [--out FILE]
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { createVSIX } from '@vscode/vsce';
import { version as esbuildVersion } from 'esbuild';
import { fail, projectRoot, run } from './run.mjs';

const TARGETS = ['linux-x64', 'linux-arm64'];
const FILES = ['dist', 'media', 'syntaxes', 'docs', 'README.md'];

const TYPES_PLUGIN = 'framewright-hook-types';

const { target = `linux-${process.arch}`, out } = parseArgs({
  options: { target: { type: 'string' }, out: { type: 'string' } },
}).values;
if (!TARGETS.includes(target)) fail(`--target must be one of ${TARGETS.join(', ')}, not "${target}".`);

const stage = mkdtempSync(join(tmpdir(), 'framewright-vsix-'));
process.on('exit', () => rmSync(stage, { recursive: true, force: true }));
const copy = (from, to = from) =>
  cpSync(join(projectRoot, from), join(stage, to), {
    recursive: true,
    filter: (path) => !path.endsWith('__pycache__'),
  });

/** npm installs only this machine's binary, so another platform's is fetched. */
function stageEsbuild() {
  for (const file of ['package.json', 'LICENSE.md', 'lib/main.js'])
    copy(`node_modules/esbuild/${file}`, `dist/node_modules/esbuild/${file}`);
  const binary = `node_modules/@esbuild/${target}`;
  if (existsSync(join(projectRoot, binary))) return copy(binary, `dist/${binary}`);
  const cwd = join(stage, 'dist', binary);
  mkdirSync(cwd, { recursive: true });
  run('npm', ['pack', '--silent', `@esbuild/${target}@${esbuildVersion}`], { cwd });
  const [archive] = readdirSync(cwd);
  run('tar', ['--extract', '--strip-components=1', '--file', archive], { cwd });
  rmSync(join(cwd, archive));
}

/** TypeScript takes a plugin only as a package in the extension's node_modules. */
function stageTypesPlugin() {
  const folder = join(stage, 'node_modules', TYPES_PLUGIN);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: TYPES_PLUGIN, version: '1.0.0' }));
  writeFileSync(join(folder, 'index.js'), "module.exports = require('../../dist/types-plugin.js').default;\n");
}

for (const path of FILES) copy(path);
stageEsbuild();
stageTypesPlugin();

const manifest = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
for (const key of ['scripts', 'dependencies', 'devDependencies', 'exports', 'bin']) delete manifest[key];
writeFileSync(
  join(stage, 'package.json'),
  JSON.stringify({ ...manifest, dependencies: { [TYPES_PLUGIN]: '1.0.0' }, files: [...FILES, 'node_modules'] }),
);

await createVSIX({
  cwd: stage,
  packagePath: resolve(out ?? join(projectRoot, `framewright-${target}-${manifest.version}.vsix`)),
  target,
  dependencies: true,
  useYarn: false,
  allowMissingRepository: true,
  skipLicense: true,
  rewriteRelativeLinks: false,
});
