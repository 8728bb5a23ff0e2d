import { execFileSync } from 'node:child_process';
import { test } from 'vitest';
import { runWith, stopWith, type Marks } from '../test/guests/lua-support';
import { printedLine } from '../test/guests/support';
import { launchOf as debugLaunchOf, own } from '../test/runtimes/lua/debugger-suites';
import { DEBIAN_VERSIONS, debianLua, launchOf } from '../test/runtimes/lua/support';
import { countPauses, timeStops } from '../test/runtimes/two-runtimes-bench';
import { interleave, median, milliseconds } from './measure';

const LUA = debianLua('5.4');
const WORK = own('work.lua');
const TOOK = /took\t[\d.]+\s/;
const timeIn = (output: string) => parseFloat(TOOK.exec(output)![0].slice('took'.length));

test('the first page of a stack', async () => {
  for (const depth of [10, 10_000]) await timeStops(`PUC Lua, depth ${depth}`, launchOf(LUA, 'deep.lua', `${depth}`));
});

test.each(DEBIAN_VERSIONS)('pauses of Lua %s at random moments', (version) =>
  countPauses(`Lua ${version}`, launchOf(debianLua(version), 'busy.lua')),
);

test.each(['loop', 'calls'])('a CPU-bound script of %s', async (kind) => {
  const launch = debugLaunchOf(LUA, WORK, kind);
  const debugged = (marks: Marks) => async () => timeIn(await printedLine(await runWith(launch, WORK, marks), TOOK));
  await interleave(`PUC Lua, CPU time of the best round of 200,000 turns, ${kind}`, 3, {
    alone: async () => timeIn(execFileSync(launch.program, launch.args, { encoding: 'utf8' })),
    'a breakpoint in another function': debugged({ never: {} }),
    'a false condition in each turn': debugged({ [kind]: { condition: 'turn < 0' } }),
  });
});

test('steps', async () => {
  const client = await stopWith(debugLaunchOf(LUA, WORK, 'loop'), WORK, { loop: { condition: 'turn == 1' } });
  const times = [];
  for (let step = 0; step < 30; step++) {
    const refresh = async () => {
      await client.move('next');
      await client.request('threads');
      await client.locals((await client.stack({ levels: 20 }))[0]);
    };
    times.push(await milliseconds(refresh));
  }
  console.log(`PUC Lua, Step Over with a refresh: median ${median(times).toFixed(0)} ms`);
});
