import { spawn } from 'node:child_process';

/** Its input ends only if we die. gdb, and a shell command that it waits for, then get Ctrl+C until they leave. */
const SCRIPT = `read -r nothing
for signal in INT INT INT INT INT INT INT INT INT INT TERM KILL; do
  sleep 1
  kill -0 "$1" && kill -s $signal -- "-$1" || exit
done`;

const GROUP_SCRIPT = `read -r nothing
for signal in TERM TERM KILL; do
  sleep 1
  kill -s $signal -- "-$1" || exit
done`;

/**
 * Sees to it that gdb ends if we are killed. An idle gdb notices that by itself, but a busy one reads no input, and
 * would hold an attached program for ever. Gives the function to call when gdb is gone.
 */
export function startWatchdog(pid: number): () => void {
  return watch(SCRIPT, pid);
}

/** The same for any other process group. It gets a second first, in which gdb can take leave of a server. */
export function startGroupWatchdog(group: number): () => void {
  return watch(GROUP_SCRIPT, group);
}

/** Removes a folder if we are killed. Gives the function to call when it is gone. */
export function startFolderWatchdog(folder: string): () => void {
  return watch('read -r nothing; PATH=$PATH:/usr/bin:/bin; exec rm -rf -- "$1"', folder);
}

function watch(script: string, subject: number | string): () => void {
  const watchdog = spawn('/bin/sh', ['-c', script, 'framewright-watchdog', String(subject)], {
    cwd: '/',
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  watchdog.on('error', () => undefined);
  return () => void watchdog.kill('SIGKILL');
}
