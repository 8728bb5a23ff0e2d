/** Runs a runtime for AArch64 under QEMU's user mode, on a processor that signs return addresses. */
import { join } from 'node:path';
import type { Client } from '../support/client';
import { emulate } from '../support/processors';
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
}

/** Starts a command of a source that has a `system`. QEMU waits for gdb, and ends with the test. */
export async function startEmulated(source: Source, [program, ...args]: string[], options: Options = {}) {
  const { cwd, env, cpu = SIGNING_PROCESSOR, libraryFolders = [] } = options;
  const [qemu, root] = [join(await homeOf(QEMU), QEMU.bin, 'qemu-aarch64'), await homeOf(source.system!)];
  const argumentsFor = (socket: string) => ['-cpu', cpu, '-L', root, '-g', socket, program, ...args];
  let pid = 0;
  const server = await emulate(program, qemu, argumentsFor, { cwd, env: { ...NEUTRAL_ENVIRONMENT, ...env } }, (id) => {
    pid = id;
  });
  const setupCommands = [`set sysroot ${root}`, `set solib-search-path ${libraryFolders.join(':')}`];
  return {
    /** The launch configuration. */
    config: { ...server, cwd, setupCommands },
    /** In place of the request `pause`, which QEMU ignores. The stop's reason is the signal SIGINT, which is not passed on. */
    pause(client: Client) {
      process.kill(pid, 'SIGINT');
      return client.stopped();
    },
  };
}
