// Where the tests' large tools live: outside the checkout, so that every clone shares them.
import { homedir } from 'node:os';
import { join } from 'node:path';

const cacheRoot = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'framewright');

const CODE_SERVER_VERSION = '4.139.1';
const nodePackage = `node-linux-${process.arch}`;
const workbenchRoot = join(cacheRoot, `code-server-${CODE_SERVER_VERSION}`);

export const workbench = {
  root: workbenchRoot,
  // Debian's node-gyp would link the addons to Debian's own Node.
  packages: [`code-server@${CODE_SERVER_VERSION}`, `${nodePackage}@24.24.0`, 'node-gyp@11.4.2'],
  nodeRoot: join(workbenchRoot, 'node_modules', nodePackage),
  entry: join(workbenchRoot, 'node_modules/code-server/out/node/entry.js'),
};

export const gdbWithoutPython = {
  root: join(cacheRoot, 'gdb-minimal'),
  path: join(cacheRoot, 'gdb-minimal/usr/bin/gdb'),
};

export const indexedDebugFiles = join(cacheRoot, 'indexed-debug-files');

/** Compiling Go's own library takes far longer than any test. */
export const goBuildCache = join(cacheRoot, 'go-build');

export function gdbRelease(version) {
  const root = join(cacheRoot, `gdb-${version}`);
  return { root, programs: join(root, 'programs') };
}

/** By major version, and the last Node 22 that has Maglev. Each comes with its headers, in `home`. */
export const nodeReleases = Object.fromEntries(
  Object.entries({ 20: '20.20.2', 22: '22.24.0', 22.8: '22.8.0', 24: '24.24.0' }).map(([release, version]) => {
    const root = join(cacheRoot, `node-${version}`);
    const home = join(root, 'node_modules', nodePackage);
    return [release, { root, home, path: join(home, 'bin/node'), spec: `${nodePackage}@${version}` }];
  }),
);

export const javaHome = '/usr/lib/jvm/default-java';

const cdtRoot = join(cacheRoot, 'cdt-gdb-adapter-1.7.0');

/** An adapter that the benchmarks compare with. */
export const cdtAdapter = {
  root: cdtRoot,
  path: join(cdtRoot, 'node_modules/cdt-gdb-adapter/dist/debugAdapter.js'),
  spec: 'cdt-gdb-adapter@1.7.0',
};

/** The release of gdb on which the benchmarks compare with gdb's own adapter. */
export const GDB_WITH_DAP = '17.2';

const pystackRoot = join(cacheRoot, 'pystack-1.6.0');

/** The reader of Python's stacks that the benchmarks compare with. */
export const pystack = { root: pystackRoot, path: join(pystackRoot, 'bin/pystack'), spec: 'pystack=1.6.0' };
