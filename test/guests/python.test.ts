import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { SHARED_PYTHON, SYSTEM_PYTHON } from '../runtimes/cpython-support';
import { Client } from '../support/client';
import { compile, scratch } from '../support/files';
import { startServer } from '../support/processes';
import { ALL_SUITES } from './python-suites';
import { source, stopWith, withExtension } from './python-support';
import { breakAtMarks, expectRoute, printedLine } from './support';

const python = withExtension(SYSTEM_PYTHON);

for (const tests of ALL_SUITES) tests(() => python);

test('nothing is loaded without need, and `guestDebugging` loads the agent from the start', async () => {
  for (const guestDebugging of ['auto', true]) {
    const client = await Client.run({ ...python.launch('main.py', '1'), guestDebugging });
    expect(await printedLine(client, /agent \w+\s/)).toContain(guestDebugging === true ? 'True' : 'False');
  }
});

test('Step Into passes pybind11 and cffi', async () => {
  python.build('bound.cpp');
  const client = await stopWith(python.launch('bindings.py'), 'bindings.py', 'add');
  await expectRoute(client, 'stepIn c:add, stepOut add, next square, stepIn c:square, stepOut square, next apply');
  await expectRoute(client, 'stepIn c:apply, stepIn callback, stepOut c:apply, stepOut apply, next cffi');
  await expectRoute(client, 'stepIn c:plain-twice, stepOut cffi, next print');
  expect(await client.runToExit()).toBe(0);
  expect(client.output('stdout')).toContain('result 10');
});

test('breakpoints and steps work in each isolated interpreter that a C++ program starts', async () => {
  const program = compile(source('embedder.cpp'), [python.include, SHARED_PYTHON]);
  const client = await stopWith({ program, args: [source('')] }, 'library.py', 'scaled');
  expect((await client.evaluate('number * 10')).result).toBe('10');
  await expectRoute(client, 'next c:call, next c:got, continue scaled');
  expect((await client.evaluate('number * 10')).result).toBe('20');
  expect(await client.runToExit()).toBe(0);
  expect(client.output('stdout')).toMatch(/got 2\s+got 4/);
});

test('a child that is not followed runs past a breakpoint', async () => {
  const client = await stopWith({ ...python.launch('family.py'), followForks: 'parent' }, 'family.py', 'greet');
  expect((await client.locals()).who).toBe("'parent 0'");
  await printedLine(client, /hello forked\s+hello spawned/);
});

test('Step Into passes a module that was built elsewhere, unless `sourceFileMap` finds its sources', async () => {
  const maps = [source(''), process.cwd()].map((folder) => `-fdebug-prefix-map=${resolve(folder)}=/elsewhere`);
  const config = { ...withExtension(SYSTEM_PYTHON, ...maps.reverse()).launch('crossing.py'), cwd: scratch() };
  await expectRoute(await stopWith(config, 'crossing.py', 'twice'), 'stepIn apply');
  const sourceFileMap = { '/elsewhere': source('') };
  await expectRoute(await stopWith({ ...config, sourceFileMap }, 'crossing.py', 'twice'), 'stepIn c:twice');
});

test('under gdbserver, a breakpoint says why it cannot bind', async () => {
  const { program, args } = python.launch('main.py', '1');
  const { address } = await startServer(program, ['-B', ...args]);
  const client = new Client();
  await client.launch({ program, miDebuggerServerAddress: address });
  const [first] = await breakAtMarks(client, source('library.py'), 'scale');
  await client.request('configurationDone');
  expect((await client.event('exited')).exitCode).toBe(0);
  // The process is there already, so the reason may come with the answer or after it.
  const last = client.events.findLast(({ event }) => event === 'breakpoint')?.body.breakpoint ?? first;
  expect(last).toMatchObject({ verified: false, message: expect.stringContaining('under a debug server') });
});
