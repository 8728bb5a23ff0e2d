// Packages the built project as the .vsix for one platform: node scripts/package.mjs [--target linux-arm64] [--out FILE]
import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { createVSIX, listFiles, PackageManager } from '@vscode/vsce';
import { version as esbuildVersion } from 'esbuild';
import { buildAgent, JAVA_AGENT, LUA_AGENT } from './agents.mjs';
import { fail, projectRoot, run } from './run.mjs';

const TARGETS = ['linux-x64', 'linux-arm64'];

const { target = `linux-${process.arch}`, out } = parseArgs({
  options: { target: { type: 'string' }, out: { type: 'string' } },
}).values;
if (!TARGETS.includes(target)) fail(`--target must be one of ${TARGETS.join(', ')}, not "${target}".`);
if (lstatSync(join(projectRoot, 'node_modules')).isSymbolicLink())
  fail('vsce cannot package a project whose node_modules is a symbolic link. Remove the link, and run "npm ci".');
for (const agent of [JAVA_AGENT, LUA_AGENT]) {
  if (!buildAgent(agent, target.slice('linux-'.length)))
    fail(`The .vsix would lack the agent for ${agent.title}. Install a C compiler for ${target}, and try again.`);
}

function removedAtExit(folder) {
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
const temporary = removedAtExit(mkdtempSync(join(tmpdir(), 'framewright-package-')));

/** npm installs only this machine's binary of esbuild, so another platform's is put beside it while we package. */
function provideEsbuildBinary() {
  const folder = join(projectRoot, 'node_modules/@esbuild', target);
  if (existsSync(folder)) return;
  run('npm', ['pack', '--silent', '--prefer-offline', `@esbuild/${target}@${esbuildVersion}`], { cwd: temporary });
  const archive = readdirSync(temporary).find((name) => name.endsWith('.tgz'));
  mkdirSync(removedAtExit(folder));
  run('tar', ['--extract', '--strip-components=1', '--file', join(temporary, archive), '--directory', folder]);
}

/** .vscodeignore lets in the binary of every platform, since it has no way to name the target. */
function ignoreFileForTarget() {
  const rules = readFileSync(join(projectRoot, '.vscodeignore'), 'utf8');
  const path = join(temporary, '.vscodeignore');
  writeFileSync(path, rules.replace('@esbuild/linux-*', `@esbuild/${target}`));
  return path;
}

/** Of node_modules, vsce sees only what `npm list` does, and it would leave out the rest without a word. */
async function checkPackagesAreSeen(ignoreFile) {
  const files = await listFiles({ cwd: projectRoot, ignoreFile, packageManager: PackageManager.Npm });
  const missing = ['esbuild', `@esbuild/${target}`, 'framewright-hook-types']
    .map((name) => `node_modules/${name}`)
    .filter((folder) => !files.includes(`${folder}/package.json`));
  if (missing.length > 0) fail(`The .vsix would lack ${missing.join(' and ')}. Run "npm ci", and try again.`);
}

provideEsbuildBinary();
const ignoreFile = ignoreFileForTarget();
await checkPackagesAreSeen(ignoreFile);
await createVSIX({
  cwd: projectRoot,
  packagePath: out && resolve(out),
  target,
  ignoreFile,
  useYarn: false,
  allowMissingRepository: true,
  skipLicense: true,
  // vsce refuses a link or an image there that VS Code could not open.
  readmePath: 'media/extension-page.md',
});
