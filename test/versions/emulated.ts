/** Runs a runtime for AArch64 under QEMU's user mode, on a processor that signs return addresses. */
import { execFileSync, type ChildProcess } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import type { Client } from '../support/client';
import { scratch } from '../support/files';
import { emulate } from '../support/processors';
import { site } from '../support/site';
import { homeOf } from './chosen';
import { NEUTRAL_ENVIRONMENT } from './privacy';
import { debian, type Source } from './sources';

/** Debian 12's shows no memory map. This one is a static program, which runs on any release. */
const QEMU = debian('x86-64', 'qemu-user', 'trixie');

/** QEMU's own way of signing is several times as fast as the standard's. */
export const SIGNING_PROCESSOR = 'max,pauth-impdef=on';

interface Options {
  cwd?: string;
  /** Besides a neutral `HOME`. */
  env?: Record<string, string>;
  cpu?: string;
  /** Folders of libraries that the program loads by a path which already holds the system's root. */
  libraryFolders?: string[];
  /** For gdb, in place of the system's root. */
  sysroot?: string;
}

/** QEMU stops only the thread that gets a signal, and loses its way if two stop at once. Node has no `tgkill`. */
export function interruptThread(ids: (string | number)[]) {
  const [tgkill, sigint] = [234, 2];
  execFileSync('perl', ['-e', `exit !!syscall(${tgkill}, ${ids.join()}, ${sigint})`]);
}

/** Starts a command of a source that has a `system`. QEMU waits for gdb, and ends with the test. */
export async function startEmulated(source: Source, [program, ...args]: string[], options: Options = {}) {
  const { cwd, env, cpu = SIGNING_PROCESSOR, libraryFolders = [] } = options;
  const [qemu, root] = [join(await homeOf(QEMU), QEMU.bin, 'qemu-aarch64'), await homeOf(source.system!)];
  const argumentsFor = (socket: string) => ['-cpu', cpu, '-L', root, '-g', socket, program, ...args];
  let emulator: ChildProcess;
  const server = await emulate(
    program,
    qemu,
    argumentsFor,
    { cwd, env: { ...NEUTRAL_ENVIRONMENT, ...env } },
    (child) => {
      emulator = child;
    },
  );
  const setupCommands = [`set sysroot ${options.sysroot ?? root}`, `set solib-search-path ${libraryFolders.join(':')}`];
  const interrupt = () => interruptThread([emulator.pid!, emulator.pid!]);
  return {
    /** The launch configuration. */
    config: { ...server, cwd, setupCommands },
    /** In place of the request `pause`, which QEMU ignores. It stops the first thread. The stop's reason is the signal SIGINT, which is not passed on. */
    pause(client: Client) {
      interrupt();
      return client.stopped();
    },
    interrupt,
    onOutput: (listener: (text: string) => void) => void emulator.stdout!.on('data', listener),
  };
}

/**
 * QEMU finds a file outside the root by itself, but gdb does not. It gets a root of its own, since a link in QEMU's
 * would lead the program's `realpath` in a circle.
 */
function withScratchFiles(root: string) {
  const view = scratch();
  mkdirSync(dirname(view + tmpdir()), { recursive: true });
  symlinkSync(tmpdir(), view + tmpdir());
  for (const name of readdirSync(root))
    if (!existsSync(join(view, name))) symlinkSync(join(root, name), join(view, name));
  return view;
}

/**
 * Moves the tests of the enclosing suite under QEMU: each `Client` launches its program there, gets its output and can
 * pause it, and `compile` builds for it.
 */
export function useEmulator(source: Source, options: Options = {}) {
  const serve = async (launch: object) => {
    const sysroot = withScratchFiles(await homeOf(source.system!));
    const { program, args = [], cwd, env, ...others } = launch as Options & { program: string; args?: string[] };
    const started = await startEmulated(source, [program, ...args], {
      ...options,
      cwd,
      sysroot,
      env: { ...options.env, ...env },
    });
    return { ...started, config: { ...others, ...started.config } };
  };
  beforeAll(() => void Object.assign(site, { serve, toolPrefix: 'aarch64-linux-gnu-' }));
  afterAll(() => void Object.assign(site, { serve: undefined, toolPrefix: '' }));
}
