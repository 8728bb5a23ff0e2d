/** gdb reads a process's symbols before it attaches, so that the process is held only for a moment. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { cli, compile, scratch, write } from '../support/files';
import { expectRunningFreely, start, startReady } from '../support/processes';

const folder = join(scratch(), 'a "b\\ c');
const library = compile(
  write(
    join(folder, 'deep.c'),
    `#include <stdio.h>
     #include <unistd.h>
     int deep(int left) { if (!left) for (puts("ready"), fflush(stdout);;) usleep(1000); return deep(left - 1) + 1; }`,
  ),
  ['-shared', '-fPIC'],
  join(folder, 'libdeep.so'),
);
// The library's name in the process is not its real path.
const nameInProcess = `${folder}/./libdeep.so`;
const program = compile(write(join(scratch(), 'main.c'), 'int deep(int); int main() { return deep(3000); }'), [
  nameInProcess,
]);

test('a library is first read while the process runs freely, and no trace of that remains', async () => {
  const { pid } = await startReady(program, [], /ready/);
  const log = join(scratch(), 'log');
  write(`${library}-gdb.py`, `open(${JSON.stringify(log)}, "a").write("script\\n")`);
  const observer = write(
    join(scratch(), 'observer.py'),
    `import gdb
def note(event):
    if "libdeep" in event.new_objfile.filename:
        is_free = "TracerPid:\\t0\\n" in open("/proc/${pid}/status").read()
        users = [line.split()[0] for line in gdb.execute("maint info bfds", to_string=True).splitlines() if "libdeep" in line]
        open(${JSON.stringify(log)}, "a").write(f"{'free' if is_free else 'held'}, copies: {len(users)}\\n")
gdb.events.new_objfile.connect(note)`,
  );
  const setupCommands = ['set auto-load safe-path /', `source ${observer}`];
  const client = await Client.stoppedAt({ processId: pid, stopAtConnect: true, setupCommands });
  expect(readFileSync(log, 'utf8').trim().split('\n').sort()).toEqual(['free, copies: 1', 'held, copies: 1', 'script']);
  expect(await client.names({ levels: 10 })).toContain('deep');
  expect((await client.type('info inferiors')).trim().split('\n')).toHaveLength(2);
  expect(await client.type('show auto-load python-scripts')).toMatch(/is on/);
  expect(client.output()).not.toMatch(/inferior/i);
  expect(await client.problems()).toEqual([]);
});

test('start-up commands that add an inferior get the number 2', async () => {
  const { pid } = await startReady(program, [], /ready/);
  const client = await Client.stoppedAt({
    processId: pid,
    stopAtConnect: true,
    customLaunchSetupCommands: ['add-inferior', 'inferior 2', 'inferior 1'],
  });
  expect(await client.problems()).toEqual([]);
});

test('backtrace --pid lets the process go before a slow reader has the report', async () => {
  const { pid } = await startReady(program, [], /ready/);
  // The reader takes one byte, and the rest is more than a pipe holds.
  const command = '"$@" | { head -c 1; read -r go <&3; wc -l; }';
  const args = [process.execPath, cli, 'backtrace', '--limit', '0', '--pid', String(pid)];
  const { child, output, finished } = start('sh', ['-c', `exec 3<&0; ${command}`, 'sh', ...args], { stdio: 'pipe' });
  await expect.poll(() => output.stdout).toBe('T');
  await expectRunningFreely(pid);
  child.stdin!.end('\n');
  expect(Number((await finished).stdout.slice(1))).toBeGreaterThan(3000);
});
