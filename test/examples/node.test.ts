import { expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client } from '../support/client';
import { copyExample } from '../support/files';
import { backtraceNames, plainGdb } from '../support/processes';

const cwd = copyExample('node');
const args = ['--allow-natives-syntax', 'hot.js'];
const isStart = (name: string) => name.startsWith('node::Start(');

test('plain gdb does not get from optimised JavaScript to node::Start', () => {
  const names = backtraceNames(
    plainGdb(['break uv_os_getpriority', 'run', 'backtrace'], [process.execPath, ...args], cwd),
  );
  expect(names).toEqual(expect.arrayContaining(['uv_os_getpriority', '??']));
  expect(names.filter(isStart)).toEqual([]);
});

test('the frame-pointer unwinder does', async () => {
  const config = { program: process.execPath, args, cwd, ...NO_BUILTINS, unwinders: ['frame-pointer-unwinder.ts'] };
  const client = await Client.stoppedAt(config, { functions: ['uv_os_getpriority'] });
  await client.event('output', ({ output }) => output.includes('optimised: true'));
  const stack = await client.stack();
  const names = stack.map(({ name }) => name);
  expect(names.slice(names.indexOf('??'))).toEqual(expect.arrayContaining(['??', 'Builtins_JSEntry']));
  expect(names.filter(isStart)).toHaveLength(1);
  expect(stack.filter(({ presentationHint }) => presentationHint === 'label')).toEqual([]);

  // The frames are real if the program does return through them.
  await client.breakIn();
  for (const caller of stack.slice(1, names.indexOf('??') + 2)) {
    await client.move('stepOut');
    expect((await client.top()).instructionPointerReference).toBe(caller.instructionPointerReference);
  }
  expect(await client.runToExit()).toBe(0);
});
