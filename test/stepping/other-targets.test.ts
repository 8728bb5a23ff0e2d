/** Steps through libraries where the bridge cannot write its traps itself, or is missing, or has several processes. */
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gdbWithoutPython } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { compile, fixture, scratch, write } from '../support/files';
import { expectState, startReady, startServer } from '../support/processes';
import { AARCH64 } from '../support/processors';
import { build, runTo, walk } from './support';

const plain = fixture('stepping/plain.c');
const library = fixture('stepping/library.cpp');

async function underGdbserver() {
  const program = compile('stepping/plain.c');
  const { address } = await startServer(program);
  return { program, miDebuggerServerAddress: address, setupCommands: ['set sysroot /'] };
}

test.each([
  ['under gdbserver', underGdbserver],
  ['on AArch64 under QEMU', () => AARCH64.launch(AARCH64.compile('stepping/plain.c'))],
])('steps reach a callback of the C library, and the end of the program: %s', async (_name, launch) => {
  const client = await Client.stoppedAt(await launch(), { markers: [plain, 'strlen'] });
  const { targets } = await client.request('stepInTargets', { frameId: (await client.top()).id });
  expect(targets).toMatchObject([{ label: 'strlen' }]);
  expect(await walk(client, 'stepIn', 'stepIn', 'stepOut')).toEqual(['qsort', 'compare', 'sorted']);
  await client.move('next');
  await client.request('next', { threadId: client.thread });
  expect(await client.event('exited')).toEqual({ exitCode: 0 });
});

test('a gdb without Python passes through headers, to what they call', async () => {
  const config = { program: build(library, 'g++'), miDebuggerPath: gdbWithoutPython.path };
  const client = await Client.stoppedAt(config, { markers: [library, 'function'] });
  expect(await walk(client, 'stepIn', 'stepOut')).toEqual(['lambda', 'function']);
  await runTo(client, library, 'nothing');
  expect(await walk(client, 'stepIn')).toEqual(['after-nothing']);
});

test('a step goes on while a followed child starts and ends', async () => {
  const config = { program: build(library, 'g++'), followForks: 'both' };
  const client = await Client.stoppedAt(config, { markers: [library, 'system'] });
  expect(await walk(client, 'stepIn', 'stepIn', 'stepIn')).toEqual(['fork', 'reap', 'busy']);
  expect((await client.locals()).status).toBe(String(7 << 8));
  expect(await client.problems()).toEqual([]);
});

test('a step into an exec leaves the new program whole', async () => {
  const config = { program: compile('stepping/plain.c'), args: [compile('stepping/plain.c', ['-O1'])] };
  const client = await Client.stoppedAt(config, { markers: [plain, 'exec'] });
  await client.breakAt(plain, 'strlen');
  await client.move('stepIn');
  expect(await client.runToExit()).toBe(0);
});

test('a detach in the middle of a step leaves no trap behind', async () => {
  const flag = join(scratch(), 'flag');
  const { child } = await startReady(compile('stepping/plain.c'), ['wait', flag], /ready/);
  const client = await Client.stoppedAt({ processId: child.pid, stopAtEntry: true });
  // The line is a loop that does not end, so the step stays under way.
  await client.request('stepIn', { threadId: client.thread });
  await expectState(child.pid!, 'S');
  await client.request('disconnect');
  write(flag, '');
  expect(await once(child, 'exit')).toEqual([0, null]);
});
