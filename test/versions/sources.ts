/** Installs a runtime from conda-forge, npm or Debian, into a folder of its own. Nothing here needs root. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { promisify } from 'node:util';
import { condaArguments } from '../../scripts/conda.mjs';
import { write } from '../support/files';
import { onlineEnvironment } from '../support/processes';

export interface Source {
  /** Differs for whatever installs something else. It is the name of the folder. */
  id: string;
  install(folder: string): Promise<unknown>;
  /** Where in the folder the runtime's programs are. */
  bin: string;
  /** Set if the folder is the root of a whole system, with its own C library, which this emulator runs. */
  emulator?: string[];
}

const run = promisify(execFile);

/** Each spec is a package with its version, as in `python=3.11.17`. */
export const condaForge = (...specs: string[]): Source => ({
  id: `conda-${specs.join('-').replace(/[^\w.]+/g, '-')}`,
  install: (folder) => run('micromamba', condaArguments(folder, ...specs)),
  bin: 'bin',
});

export const npm = (name: string, version: string): Source => ({
  id: `npm-${name}-${version}`,
  install: (folder) =>
    run('npm', ['install', '--prefix', folder, '--ignore-scripts', `${name}@${version}`], { env: onlineEnvironment() }),
  bin: `node_modules/${name}/bin`,
});

const DEBIAN_PROCESSORS = {
  'x86-64': { architecture: 'amd64', emulator: undefined },
  // QEMU's default processor signs return addresses, which gdb 13 cannot follow.
  aarch64: { architecture: 'arm64', emulator: ['qemu-aarch64', '-cpu', 'cortex-a72'] },
};

/** The distribution's current build of a package, unpacked with all that it depends on. */
export function debian(processor: keyof typeof DEBIAN_PROCESSORS, name: string): Source {
  const { architecture, emulator } = DEBIAN_PROCESSORS[processor];
  return {
    id: `debian-${architecture}-${name}`,
    async install(folder) {
      const state = join(folder, 'apt');
      for (const archive of await download(architecture, name, state)) await run('dpkg-deb', ['-x', archive, folder]);
      rmSync(state, { recursive: true });
      keepLinksInside(folder);
      // From Debian 13 on, packages have nothing in /lib, which programs still name for their loader.
      if (!existsSync(join(folder, 'lib'))) symlinkSync('usr/lib', join(folder, 'lib'));
    },
    bin: 'usr/bin',
    emulator,
  };
}

/** apt gets a state of its own, in which nothing is installed, so the system's is left alone. */
async function download(architecture: string, name: string, state: string) {
  for (const folder of ['lists', 'archives']) mkdirSync(join(state, folder, 'partial'), { recursive: true });
  const settings = {
    'APT::Architecture': architecture,
    'APT::Architectures': architecture,
    'Acquire::Languages': 'none',
    'Dir::State': state,
    'Dir::State::status': write(join(state, 'status'), ''),
    'Dir::Cache': state,
  };
  const options = Object.entries(settings).flatMap(([key, value]) => ['-o', `${key}=${value}`]);
  await run('apt-get', [...options, '-qq', 'update']);
  await run('apt-get', [...options, '-qq', 'install', '--download-only', '--no-install-recommends', name]);
  const archives = join(state, 'archives');
  return readdirSync(archives).flatMap((file) => (file.endsWith('.deb') ? join(archives, file) : []));
}

/** A package's absolute links would lead to this machine's own files. */
function keepLinksInside(root: string, folder = root) {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) keepLinksInside(root, path);
    const target = entry.isSymbolicLink() ? readlinkSync(path) : '';
    if (!isAbsolute(target)) continue;
    rmSync(path);
    symlinkSync(join(root, target), path);
  }
}

/** Gives the folder under `parent` that holds a runtime, which is installed unless an earlier run finished that. */
export async function installed(source: Source, parent: string) {
  const folder = join(parent, source.id);
  const finished = join(folder, '.installed');
  if (existsSync(finished)) return folder;
  // Test files run side by side, and may want the same runtime.
  const unlock = await lock(`${folder}.lock`);
  try {
    if (existsSync(finished)) return folder;
    rmSync(folder, { recursive: true, force: true });
    await source.install(folder);
    write(finished, '');
    return folder;
  } finally {
    unlock();
  }
}

/** flock holds the lock until its input closes, which also happens when this process is killed. */
async function lock(path: string) {
  const holder = spawn('flock', [path, 'sh', '-c', 'echo locked; read -r _'], { stdio: ['pipe', 'pipe', 'inherit'] });
  await once(holder.stdout, 'data');
  return () => holder.stdin.end();
}
