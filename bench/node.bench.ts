import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { buildAddon, nodePath } from '../test/runtimes/v8/node';
import { Client } from '../test/support/client';
import { lineOf, scratch, write } from '../test/support/files';
import { descendants, start } from '../test/support/processes';
import { interleave, median, milliseconds } from './measure';

const FUNCTIONS = 3000;
const folder = scratch();
const fillers = Array.from({ length: FUNCTIONS - 1 }, (_, index) => `int filler${index}(int n) {\n  return n;\n}\n`);
const addon = buildAddon(
  write(
    join(folder, 'subject.c'),
    `#include <node_api.h>
${fillers.join('')}
static napi_value last(napi_env env, napi_callback_info info) {
  return NULL;
}
NAPI_MODULE_INIT() {
  napi_create_function(env, "last", NAPI_AUTO_LENGTH, last, NULL, &exports);
  return exports;
}
`,
  ),
);
const script = write(
  join(folder, 'subject.cjs'),
  `const last = require(process.argv[2]);
const [rounds, turns] = process.argv.slice(3).map(Number);
function elsewhere() {
  console.log(); // @elsewhere
}
function mix(sum, turn) {
  if (turn < 0)
    elsewhere(); // @hot
  return (sum * 31 + (turn ^ (sum >>> 3))) | 0;
}
function work() {
  const seen = new Map();
  let sum = 0;
  for (let turn = 0; turn < 1e7; turn++) {
    sum = mix(sum, turn);
    if (turn % 256 === 0) seen.set(sum & 1023, String(sum));
  }
  return sum + seen.size;
}
function steps() {
  for (let turn = 0, sum = 0; turn < turns; turn++) {
    sum += turn; // @step
    last(); // @call
  }
}
steps();
let best = Infinity;
for (let round = 0; round < rounds; round++) {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  best = Math.min(best, (user + system) / 1000);
}
console.log('took ' + best);
`,
);
const launch = (rounds: number, turns: number) => ({
  program: nodePath(24),
  args: [script, addon, String(rounds), String(turns)],
});
const timeIn = (output: string) => Number(/took (\S+)/.exec(output)![1]);

async function withBreakpoint(marker: string, rounds: number) {
  const client = await Client.run(launch(rounds, 0), { markers: [script, marker] });
  await client.event('terminated');
  return timeIn(client.output());
}

test('JavaScript: what a breakpoint costs code that does not reach it', async () => {
  const { program, args } = launch(20, 0);
  await interleave('JavaScript, processor time of the best round of a loop', 5, {
    alone: async () => timeIn((await start(program, args).finished).stdout),
    'a breakpoint in another function': () => withBreakpoint('elsewhere', 20),
    'a breakpoint in the hot function': () => withBreakpoint('hot', 2),
  });
});

const processesOf = ({ adapter }: Client) => [adapter.pid!, ...descendants(adapter.pid!).map(({ pid }) => pid)];

/** In milliseconds, of all threads. Other work on the machine changes it much less than the time that passes. */
function processorTime(pids: number[]) {
  const threads = pids.flatMap((pid) => readdirSync(`/proc/${pid}/task`).map((id) => `/proc/${pid}/task/${id}`));
  return threads.reduce((sum, thread) => sum + parseInt(readFileSync(`${thread}/schedstat`, 'utf8')) / 1e6, 0);
}

test('JavaScript: steps', async () => {
  const client = await Client.stoppedAt(launch(0, 100), { markers: [script, 'step'] });
  await client.breakAt(script);
  const times: Record<string, { passed: number; used: number }[]> = {};
  const pids = processesOf(client);
  const timed = async (name: string, command: string) => {
    const before = processorTime(pids);
    const passed = await milliseconds(async () => {
      await client.move(command);
      await client.request('threads');
      await client.locals((await client.stack({ levels: 20 }))[0]);
    });
    (times[name] ??= []).push({ passed, used: processorTime(pids) - before });
  };
  for (let turn = 0; turn < 15; turn++) {
    do await timed('Step Over', 'next');
    while ((await client.top()).line !== lineOf(script, 'call'));
    await timed('Step Into C', 'stepIn');
    await timed('Step Out of C', 'stepOut');
    await timed('Step Over after that', 'next');
  }
  for (const [name, all] of Object.entries(times)) {
    const text = (kind: 'passed' | 'used') =>
      `median ${median(all.map((one) => one[kind])).toFixed(0)} ms, first ${all[0][kind].toFixed(0)} ms`;
    console.log(`JavaScript, ${name} with a refresh: ${text('passed')}; processor time ${text('used')}`);
  }
});

test.each([
  ['turn === 20000', 20_000],
  ['Math.abs(turn) === 2000', 2000],
])('JavaScript: a false condition, %s', async (condition, hits) => {
  const client = await Client.stoppedAt(launch(0, hits + 1), { markers: [script, 'step'] });
  await client.setBreakpoints(script, [{ line: lineOf(script, 'step'), condition }]);
  const before = processorTime(processesOf(client));
  await client.move('continue');
  const time = processorTime(processesOf(client)) - before;
  console.log(`JavaScript, the false condition ${condition}: ${((time * 1000) / hits).toFixed(0)} µs`);
});
