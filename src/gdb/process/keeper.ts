/** Holds the far end of a program's streams after we have gone. Without it, the program would get SIGHUP or SIGPIPE. */
import { spawn } from 'node:child_process';
import type { Duplex } from 'node:stream';

/** Descriptor 0 is the program's end, and 1 the editor's terminal. Output is discarded once that has closed. */
const WITH_TERMINAL = 'exec 3<&0 4<&1; cat <&4 >&3 & cat; cat >/dev/null; kill $!';

/** The keeper ends by itself when the program and its children have closed their streams. */
export function startKeeper(programEnd: number | Duplex, terminal: Duplex | undefined): void {
  spawn('/bin/sh', ['-c', terminal ? WITH_TERMINAL : 'exec cat', 'framewright-keeper'], {
    cwd: '/',
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
    stdio: [programEnd, terminal ?? 'ignore', 'ignore'],
    detached: true,
  })
    .on('error', () => undefined)
    .unref();
}
