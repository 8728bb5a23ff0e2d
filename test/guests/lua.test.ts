import { expect, test } from 'vitest';
import { LUAJIT } from '../runtimes/luajit-support';
import { gdbOf, expectRunningFreely, startReady } from '../support/processes';
import { testAttaching, testBreakpoints, testChildren, testEmbedders, testExpressions, testSteps } from './lua-suite';
import { mark, source, stopWith } from './lua-support';

for (const tests of [testBreakpoints, testAttaching, testSteps, testExpressions, testChildren]) tests(() => LUAJIT);
testEmbedders();

test('a program that runs into a breakpoint just after gdb is killed goes on', async () => {
  const { pid, output } = await startReady(LUAJIT, [source('ticks.lua')], /ready/);
  const client = await stopWith({ processId: pid }, 'ticks.lua', { tick: {} });
  await mark(client, 'ticks.lua', { tick: { condition: 'isUntraced()' } });
  await client.request('continue', { threadId: client.thread });
  await expect.poll(() => output.stdout).toContain('asked');
  process.kill(gdbOf(client.adapter), 'SIGKILL');
  await expectRunningFreely(pid);
});
