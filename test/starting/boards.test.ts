/** A Cortex-M whose flash starts empty, under configurations in the shapes that cppdbg's users write for probes. */
import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { fixture, scratch, write } from '../support/files';
import { isAlive } from '../support/processes';
import { freeAddress, processesOf } from './support';

const source = fixture('processors/firmware.c');
const program = join(scratch(), 'firmware.elf');
const flags = ['--target=thumbv7m-none-eabi', '-g', '-ffreestanding', '-nostdlib', '-fuse-ld=lld', '-Wl,-e,start'];
execFileSync('clang', [...flags, '-T', fixture('processors/cortex-m.ld'), '-o', program, source]);
chmodSync(program, 0o644);

const qemu = (server: string, more = '') => ({
  program,
  externalConsole: false,
  miDebuggerPath: 'gdb-multiarch',
  debugServerPath: 'qemu-system-arm',
  debugServerArgs: `-machine lm3s6965evb -display none -monitor none -serial stdio -nic none -S -gdb ${server} ${more}`,
});
const commands = (...lines: string[]) => lines.map((text) => ({ text }));

test('is flashed and reset after connecting, stops at main, and is flashed again at a restart', async () => {
  const cwd = scratch();
  const client = await Client.stoppedAt({
    ...qemu('unix:gdb,server=on,wait=off'),
    cwd,
    miDebuggerServerAddress: './gdb',
    postRemoteConnectCommands: commands('load', 'monitor system_reset'),
    stopAtEntry: true,
  });
  expect(await client.names()).toEqual(['main']);
  await client.request('continue', { threadId: 1 });
  await expect.poll(() => client.output('stdout')).toContain('hello, board\n');
  await client.breakAt(source, 'tick');
  await client.stopped();
  expect(await client.type('monitor info status')).toContain('paused');
  await client.request('restart');
  expect(await client.stopped()).toMatchObject({ reason: 'entry' });
  await client.move('continue');
  expect((await client.evaluate('ticks')).result).toBe('100');

  const [server] = processesOf(client, /^\S*qemu-system/);
  await client.request('terminate');
  expect(client.events.at(-1)).toMatchObject({ event: 'terminated' });
  expect([isAlive(server), await client.problems()]).toEqual([false, []]);
});

test('custom commands load, connect and flash; "None" leaves the board where its reset has put it', async () => {
  const address = await freeAddress();
  const client = await Client.stoppedAt({
    ...qemu(`tcp:${address}`),
    program: 'placeholder',
    miDebuggerServerAddress: address,
    customLaunchSetupCommands: commands(
      `-file-exec-and-symbols ${program}`,
      `-target-select extended-remote ${address}`,
      '-target-download',
      'set $pc = tick',
      '-interpreter-exec console "monitor system_reset"',
    ),
    launchCompleteCommand: 'None',
  });
  expect((await client.top()).name).toBe('start');
  await client.breakIn('tick');
  expect(await client.move('continue')).toMatchObject({ reason: 'function breakpoint' });
  expect(await client.problems()).toEqual([]);
});

test.each([
  ['setupCommands', [], 'tick'],
  ['postRemoteConnectCommands', ['-exec-continue'], 'tick'],
  ['customLaunchSetupCommands', ['tbreak main', 'continue'], 'main'],
])('%s can connect without an address, and then %j', async (key, more, stopsIn) => {
  const address = await freeAddress();
  const lines = commands(`target remote ${address}`, `file '${program}'`, 'load', 'monitor system_reset', ...more);
  const client = await Client.stoppedAt({ ...qemu(`tcp:${address}`), [key]: lines }, { functions: ['tick'] });
  expect([(await client.top()).name, await client.problems()]).toEqual([stopsIn, []]);
});

test("a server's own complaint is the launch's error", async () => {
  const address = await freeAddress();
  const kernel = write(join(scratch(), 'kernel'), '');
  const config = { ...qemu(`tcp:${address}`, `-kernel ${kernel}.missing`), miDebuggerServerAddress: address };
  await expect(new Client().launch(config)).rejects.toThrow(/qemu-system-arm exited with code 1[^]*kernel\.missing/);
});
