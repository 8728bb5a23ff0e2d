import { execFileSync } from 'node:child_process';
import { test } from 'vitest';
import { launchOf, printedLine, runWith, stopWith, type Marks } from '../test/guests/lua-support';
import { LUAJIT } from '../test/runtimes/luajit-support';
import type { Client } from '../test/support/client';
import { interleave, median, milliseconds } from './measure';

const TOOK = /took\t[\d.]+\s/;
const timeIn = (output: string) => parseFloat(TOOK.exec(output)![0].slice('took'.length));

test.each([
  ['on', '100'],
  ['off', '20'],
])('a CPU-bound script, with the compiler %s', async (mode, scale) => {
  const launch = launchOf(LUAJIT, 'work.lua', scale);
  launch.args.unshift(`-j${mode}`);
  const debugged = (marks: Marks) => async () =>
    timeIn(await printedLine(await runWith(launch, 'work.lua', marks), TOOK));
  await interleave(`Lua's processor time, compiler ${mode}`, 5, {
    alone: async () => timeIn(execFileSync(LUAJIT, launch.args, { encoding: 'utf8' })),
    'a breakpoint in another function': debugged({ never: {} }),
  });
});

test('a false condition', async () => {
  const launch = launchOf(LUAJIT, 'work.lua', '10');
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

test('steps', async () => {
  const client = await stopWith(launchOf(LUAJIT, 'main.lua', '1000'), 'library.lua', { call: { condition: 'i == 1' } });
  const times = [];
  for (let count = 0; count < 100; count++) times.push(await milliseconds(() => refreshAfter(client, 'next')));
  console.log(`A step in Lua, with a refresh: ${median(times).toFixed(0)} ms`);
  const crossing = await stopWith(launchOf(LUAJIT, 'crossing.lua'), 'crossing.lua', { twice: {} });
  console.log(`Step Into C: ${(await milliseconds(() => refreshAfter(crossing, 'stepIn'))).toFixed(0)} ms`);
});
