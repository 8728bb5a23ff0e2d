import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture } from '../support/files';
import { INCLUDE_PYTHON, SHARED_PYTHON, STATIC_PYTHON } from './cpython-support';
import { INCLUDE_LUAJIT } from './luajit-support';
import { plainNames } from './two-runtimes-support';

const STACK = [
  '[py] innermost',
  'call_python',
  expect.stringMatching(/^\[lua\] function <both.lua:8> \(line uncertain: somewhere in trace \d+\)$/),
  'call_lua',
  '[py] middle',
  'call_python',
  '[lua] function <both.lua:4>',
  'call_lua',
  '[py] <module>',
  'main',
];

function launch(libraries: string[]) {
  const program = compile('luajit/both.c', [INCLUDE_PYTHON, INCLUDE_LUAJIT, '-rdynamic', ...libraries]);
  return { program, args: [fixture('luajit/both.lua'), fixture('luajit/both.py')] };
}

test.each([
  ['as libraries', [SHARED_PYTHON, '-lluajit-5.1']],
  ['in one file', ['-l:libluajit-5.1.a', ...STATIC_PYTHON]],
])('Python and LuaJIT %s each claim only their own frames', async (_, libraries) => {
  const client = await Client.stoppedAt(launch(libraries));
  expect(plainNames(await client.stack())).toEqual(STACK);
  expect(await client.problems()).toEqual([]);
});

test('one of them can be switched off', async () => {
  const client = await Client.stoppedAt({ ...launch([SHARED_PYTHON, '-lluajit-5.1']), builtins: { cpython: false } });
  const guests = (await client.names()).filter((name) => /^\[(py|lua)\]/.test(name));
  expect(guests).toEqual([STACK[2], STACK[6]]);
});
