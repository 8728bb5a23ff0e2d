// Installs Debian or Ubuntu packages, but only those whose tools are missing.
import { existsSync, readFileSync } from 'node:fs';
import { javaHome } from './cache.mjs';
import { fail, succeeds } from './run.mjs';

const quietly = { stdio: 'ignore' };
const has = (command) => succeeds('sh', ['-c', 'command -v "$0"', command], quietly);
const compiles = (compiler, language, header) =>
  succeeds(compiler, ['-fsyntax-only', '-x', language, '-include', header, '/dev/null'], quietly);
const imports = (module) => succeeds('/usr/bin/python3', ['-c', `import ${module}`], quietly);
const isUbuntu = () => existsSync('/etc/os-release') && /^ID=ubuntu/m.test(readFileSync('/etc/os-release', 'utf8'));

const LUA_VERSIONS = ['5.1', '5.2', '5.3', '5.4'];

export const BROWSERS = ['chromium', 'chromium-browser', 'google-chrome'];

/** For each need: whether it is met, and the packages that meet it. */
const NEEDS = {
  gdb: [() => succeeds('gdb', ['-nx', '-batch', '-ex', 'python pass'], quietly), () => ['gdb']],
  // The tests know a thread's root by its name, which the C library does not export.
  'libc symbols': [() => succeeds('dpkg', ['--status', 'libc6-dbg'], quietly), () => ['libc6-dbg']],
  c: [() => compiles('gcc', 'c', 'stdio.h'), () => ['gcc', 'libc6-dev']],
  'c++': [() => compiles('g++', 'c++', 'vector'), () => ['g++']],
  'libc++': [
    () => succeeds('dpkg', ['--status', 'libc++-dev', 'libc++abi-dev'], quietly),
    () => ['libc++-dev', 'libc++abi-dev'],
  ],
  // gcc brings its own.
  sanitizers: [
    () => has('clang') && succeeds('sh', ['-c', 'ls "$(clang -print-runtime-dir)"/libclang_rt.tsan*'], quietly),
    () => ['clang', 'libclang-rt-dev'],
  ],
  addons: [() => has('make') && has('python3'), () => ['make', 'python3']],
  aarch64: [
    () => has('gdb-multiarch') && has('qemu-aarch64') && compiles('aarch64-linux-gnu-gcc', 'c', 'stdio.h'),
    () => ['gdb-multiarch', 'qemu-user', 'gcc-aarch64-linux-gnu', 'libc6-dev-arm64-cross'],
  ],
  // One compiler serves every processor, since those programs need no C library.
  processors: [
    () => ['clang', 'ld.lld', 'gdb-multiarch', 'qemu-riscv64', 'qemu-system-arm'].every(has),
    () => ['clang', 'lld', 'gdb-multiarch', 'qemu-user', 'qemu-system-arm'],
  ],
  'compressed cores': [() => ['zstd', 'lz4', 'xz'].every(has), () => ['zstd', 'lz4', 'xz-utils']],
  gdbserver: [() => has('gdbserver'), () => ['gdbserver']],
  rust: [() => has('rustc'), () => ['rustc', 'rust-gdb']],
  // The distribution's cargo is the oldest that the tests try, beside any other on the PATH.
  cargo: [() => existsSync('/usr/bin/cargo'), () => ['rustc', 'cargo', 'rust-gdb']],
  fortran: [() => has('gfortran'), () => ['gfortran']],
  go: [() => has('go'), () => ['golang-go']],
  java: [() => existsSync(`${javaHome}/bin/javac`), () => ['default-jdk-headless']],
  python: [
    () =>
      existsSync('/usr/bin/python3-config') &&
      imports('numpy') &&
      imports('cffi') &&
      existsSync('/usr/include/pybind11'),
    () => ['python3-dev', 'python3-numpy', 'python3-cffi', 'pybind11-dev'],
  ],
  luajit: [() => has('luajit') && existsSync('/usr/include/luajit-2.1/lua.h'), () => ['luajit', 'libluajit-5.1-dev']],
  lua: [
    () => LUA_VERSIONS.every((version) => has(`lua${version}`) && existsSync(`/usr/include/lua${version}/lua.h`)),
    () => LUA_VERSIONS.flatMap((version) => [`lua${version}`, `liblua${version}-dev`]),
  ],
  ruby: [() => succeeds('dpkg', ['--status', 'ruby', 'ruby-dev'], quietly), () => ['ruby', 'ruby-dev']],
  // php-cli brings opcache, which holds the JIT.
  php: [() => succeeds('dpkg', ['--status', 'php-cli', 'php-dev'], quietly), () => ['php-cli', 'php-dev']],
  lldb: [() => has('lldb-dap-19'), () => ['lldb-19']],
  git: [() => has('git'), () => ['git']],
  browser: [() => BROWSERS.some(has), () => [isUbuntu() ? 'chromium-browser' : 'chromium', 'fonts-dejavu-core']],
  flake8: [() => imports('flake8'), () => ['flake8']],
  mypy: [
    () => imports('mypy') && existsSync('/usr/lib/python3/dist-packages/gdb-stubs'),
    () => ['mypy', 'python3-typeshed'],
  ],
};

/** Runs apt-get as root; sudo may ask for a password only where someone can answer. */
export function aptAsRoot(...args) {
  const sudo = process.getuid() === 0 ? [] : ['sudo', ...(process.stdin.isTTY ? [] : ['-n'])];
  const [command, ...rest] = [...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
  return succeeds(command, rest, { stdio: ['inherit', 'ignore', 'inherit'] });
}

export function installSystemPackages(needs) {
  const missing = () => needs.flatMap((need) => (NEEDS[need][0]() ? [] : NEEDS[need][1]()));
  const packages = missing();
  if (packages.length === 0) return;
  console.log(`Installing ${packages.join(', ')}`);
  aptAsRoot('update');
  aptAsRoot('install', '-y', '--no-install-recommends', ...packages);
  const still = missing();
  if (still.length > 0)
    fail(`Cannot install what is missing. Run this, and try again:\n\n  sudo apt-get install ${still.join(' ')}\n`);
}
