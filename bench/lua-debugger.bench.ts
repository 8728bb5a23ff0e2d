import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'vitest';
import { launchOf, runWith, type Marks } from '../test/guests/lua-support';
import { printedLine, runWithMarks } from '../test/guests/support';
import { INCLUDE_LUAJIT, LUAJIT } from '../test/runtimes/luajit-support';
import type { Client } from '../test/support/client';
import { compile, scratch, write } from '../test/support/files';
import { interleave, median, milliseconds } from './measure';

const FUNCTIONS = 3000;
const TOOK = /took\t[\d.]+\s/;
const timeIn = (output: string) => parseFloat(TOOK.exec(output)![0].slice('took'.length));

test.each([
  ['on', '3'],
  ['off', '1'],
])('a CPU-bound script, with the compiler %s', async (mode, scale) => {
  const launch = launchOf(LUAJIT, 'work.lua', scale, '30');
  launch.args.unshift(`-j${mode}`);
  const debugged = (marks: Marks) => async () =>
    timeIn(await printedLine(await runWith(launch, 'work.lua', marks), TOOK));
  await interleave(`Lua, CPU time of the best round of a loop, compiler ${mode}`, 5, {
    alone: async () => timeIn(execFileSync(LUAJIT, launch.args, { encoding: 'utf8' })),
    'a breakpoint in another function': debugged({ never: {} }),
  });
});

test('a false condition', async () => {
  const launch = launchOf(LUAJIT, 'work.lua', '10', '1');
  const client = await runWith(launch, 'work.lua', { hot: { condition: 'i < 0' } });
  const extra =
    timeIn(await printedLine(client, TOOK)) - timeIn(execFileSync(LUAJIT, launch.args, { encoding: 'utf8' }));
  console.log(`A false condition in Lua: ${(extra / 1000).toFixed(2)} µs each time`);
});

async function refreshAfter(client: Client, command: string) {
  await client.move(command);
  await client.request('threads');
  await client.locals((await client.stack({ levels: 20 }))[0]);
}

/** A loop that calls the last of a module's many functions. */
function crossing() {
  const folder = scratch();
  const functions = Array.from({ length: FUNCTIONS }, (_, index) => `int f${index}(lua_State *L) {\n  return 0;\n}\n`);
  const opener = `int luaopen_many(lua_State *L) {\n  lua_pushcfunction(L, f${FUNCTIONS - 1});\n  return 1;\n}\n`;
  const module = write(join(folder, 'many.c'), `#include <lua.h>\n${functions.join('')}${opener}`);
  compile(module, ['-shared', '-fPIC', INCLUDE_LUAJIT], join(folder, 'many.so'));
  const script = "local last = require('many')\nfor turn = 1, 100 do\n  last(turn) -- @call\nend\n";
  return { program: LUAJIT, args: [write(join(folder, 'main.lua'), script)], cwd: folder };
}

test('steps', async () => {
  const launch = crossing();
  const client = await runWithMarks(launch, launch.args[0], 'call');
  await client.stopped();
  await client.setBreakpoints(launch.args[0], []);
  const times: Record<string, number[]> = { stepIn: [], stepOut: [], next: [] };
  for (let turn = 0; turn < 15; turn++) {
    for (const command of ['stepIn', 'stepOut', 'next', 'next'])
      times[command].push(await milliseconds(() => refreshAfter(client, command)));
  }
  for (const [command, name] of Object.entries({
    next: 'Step Over',
    stepIn: 'Step Into C',
    stepOut: 'Step Out of C',
  })) {
    const all = times[command];
    console.log(`Lua, ${name} with a refresh: median ${median(all).toFixed(0)} ms, first ${all[0].toFixed(0)} ms`);
  }
});
