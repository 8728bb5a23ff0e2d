// Installs what a task needs and the machine lacks. It runs before any npm package is there.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cdtAdapter, GDB_WITH_DAP, gdbWithoutPython, nodeReleases } from './cache.mjs';
import { installGdbRelease, installPystack } from './conda-tools.mjs';
import { installWorkbench } from './install-workbench.mjs';
import { fail, projectRoot, run, succeeds } from './run.mjs';
import { aptAsRoot, installSystemPackages } from './system-packages.mjs';

const LANGUAGES = ['c', 'c++', 'libc++', 'sanitizers', 'rust', 'cargo', 'fortran'];
const RUNTIMES = ['java', 'python', 'luajit', 'lua', 'ruby', 'php', 'go', 'libc symbols'];
const SYSTEM_NEEDS = {
  build: [],
  start: ['gdb', 'c'],
  test: [
    'gdb',
    'gdbserver',
    'aarch64',
    'processors',
    'addons',
    'git',
    'browser',
    'mypy',
    'compressed cores',
    ...LANGUAGES,
    ...RUNTIMES,
  ],
  runtimes: ['gdb', 'aarch64', 'processors', 'compressed cores', 'c', 'c++', 'addons', ...RUNTIMES],
  bench: ['gdb', 'c', 'c++', 'aarch64', 'lldb', ...RUNTIMES],
  lint: ['flake8', 'mypy'],
};

function installNodePackages() {
  const packagesOf = (path) => (existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {});
  const installed = packagesOf(join(projectRoot, 'node_modules/.package-lock.json'));
  const upToDate = Object.entries(packagesOf(join(projectRoot, 'package-lock.json'))).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  );
  // `npm install -g` from a git URL gets here too, with its own settings in the environment.
  const here = ['--global=false', '--prefix', projectRoot];
  if (!upToDate) run('npm', ['ci', ...here, '--include=dev', '--ignore-scripts']);
}

/** Unpacked rather than installed, since the package would replace the full gdb. */
function unpackGdbWithoutPython() {
  const { root, path } = gdbWithoutPython;
  if (existsSync(path)) return;
  rmSync(root, { recursive: true, force: true });
  mkdirSync(root, { recursive: true });
  const download = () => succeeds('apt-get', ['-qq', 'download', 'gdb-minimal'], { cwd: root, stdio: 'ignore' });
  if (!download() && !(aptAsRoot('update') && download())) {
    fail('Cannot download gdb-minimal. Run this, and try again:\n\n  sudo apt-get update\n');
  }
  run('dpkg-deb', ['--extract', ...readdirSync(root), '.'], { cwd: root });
  if (existsSync(path)) return;
  // From Debian 13 on the package is empty. A gdb that cannot start its Python goes on without one.
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, '#!/bin/sh\nPYTHONHOME=/nonexistent exec gdb "$@"\n', { mode: 0o755 });
}

function installIntoCache(packages) {
  for (const { root, path, spec } of packages) {
    if (existsSync(path)) continue;
    mkdirSync(root, { recursive: true });
    run('npm', ['install', '--prefix', root, '--ignore-scripts', '--loglevel=error', spec]);
  }
}

const task = process.argv[2];
installSystemPackages(SYSTEM_NEEDS[task]);
installNodePackages();
if (task === 'test' || task === 'bench') installIntoCache(Object.values(nodeReleases));
if (task === 'bench') {
  installIntoCache([cdtAdapter]);
  installGdbRelease(GDB_WITH_DAP);
  installPystack();
}
if (task === 'test') {
  unpackGdbWithoutPython();
  installWorkbench();
}
