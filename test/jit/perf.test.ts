import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { nodeReleases } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { compile, scratch, write } from '../support/files';
import { topOf } from '../support/jit';
import { jitdump } from '../support/jitdump';
import { descendants } from '../support/processes';

const program = compile('jit.c');

/** The process's map is outside the test's own folder. */
async function pidAndMap(client: Client) {
  const pid = /process (\d+)/.exec(await client.type('info proc'))![1];
  const map = `/tmp/perf-${pid}.map`;
  onTestFinished(() => rmSync(map, { force: true }));
  return { pid, map };
}

async function start(story: string, functions: string[], config = {}) {
  const cwd = scratch();
  const client = await Client.stoppedAt(
    { program, args: `mark ${story}`.split(' '), cwd, ...config },
    { functions: ['mark', ...functions] },
  );
  return { client, cwd, code: BigInt((await client.evaluate('(long) code')).result), ...(await pidAndMap(client)) };
}

const namesAtNextStop = (client: Client) => client.move('continue').then(() => client.names());

test('a map is found with no configuration and followed, and its latest entry wins', async () => {
  const { client, map, code } = await start('raw:a:0:1 run:0 map:first:0 run:0 run:0 run:0', ['helper']);
  expect(await namesAtNextStop(client)).toEqual(['helper', '??', 'main']);
  expect(await namesAtNextStop(client)).toEqual(['helper', 'first', 'main']);
  appendFileSync(map, `junk\n0x${code.toString(16)} 0x18 <b>"; shell echo $(x) \\n`);
  expect(await namesAtNextStop(client)).toEqual(['helper', 'first', 'main']);
  appendFileSync(map, 'é\r\n');
  expect(await namesAtNextStop(client)).toEqual(['helper', '<b>"; shell echo $(x) \\né', 'main']);
  expect(client.output().match(/line 2 is skipped/g)).toHaveLength(1);
});

test('a function breakpoint binds at the first stop after its entry is written', async () => {
  const { client } = await start('raw:a:0:1 map:hot:0 run:0 mark run:0', ['hot']);
  expect(await namesAtNextStop(client)).toEqual(['mark', 'main']);
  expect(await namesAtNextStop(client)).toEqual(['hot', 'main']);
});

test('a jitdump gives lines, and line breakpoints', async () => {
  const { client, cwd, pid, code } = await start('raw:a:0:1 mark run:0', []);
  const script = write(join(cwd, 'script.x'), 'a\nb\nc\n');
  const { header, lines, load } = jitdump();
  const table = [0n, 1n, 13n].map((offset, index) => ({ address: code + offset + 64n, line: index + 1 }));
  write(join(cwd, `jit-${pid}.dump`), Buffer.concat([header, lines(code, script, table), load('f', code, 24)]));
  await client.move('continue');
  expect(await client.setBreakpoints(script, [{ line: 2 }])).toMatchObject([{ verified: true }]);
  await client.move('continue');
  expect(await topOf(client)).toBe('f:2');
  await client.move('next');
  expect(await topOf(client)).toBe('f:3');
});

test('each line of a jitdump has its own file, for frames, steps and breakpoints', async () => {
  const { client, cwd, pid, code } = await start('raw:a:0:1 mark run:0 run:0', []);
  const [script, inlined] = ['script.x', 'inlined.x'].map((name) => write(join(cwd, name), 'a\nb\nc\n'));
  const { header, lines, load } = jitdump();
  const table = [
    { address: code, line: 2, file: inlined },
    { address: code + 1n, line: 2 },
    { address: code + 13n, line: 3 },
  ];
  write(join(cwd, `jit-${pid}.dump`), Buffer.concat([header, lines(code, script, table), load('f', code, 24)]));
  const placeAfter = async (command: string) => {
    await client.move(command);
    const { source, line } = await client.top();
    return `${source?.name}:${line}`;
  };
  await client.move('continue');
  expect(await client.setBreakpoints(inlined, [{ line: 2 }])).toMatchObject([{ verified: true }]);
  expect([await placeAfter('continue'), await placeAfter('next')]).toEqual(['inlined.x:2', 'script.x:2']);
  await client.setBreakpoints(inlined, []);
  await client.setBreakpoints(script, [{ line: 3 }]);
  expect(await placeAfter('continue')).toBe('script.x:3');
  await client.setBreakpoints(script, [{ line: 2 }]);
  expect(await placeAfter('continue')).toBe('script.x:2');
});

test('a breakpoint without code starts no hook host in a program that generates none', async () => {
  const client = await Client.stoppedAt({ program: compile('spin.c') }, { functions: ['tick', 'absent'] });
  expect(await client.names()).toEqual(['tick', 'main']);
  expect(descendants(client.adapter.pid!).filter(({ command }) => command.includes('host.js'))).toEqual([]);
});

test('it can be switched off', async () => {
  const { client } = await start('raw:a:0:1 map:a:0 run:0', ['helper'], { builtins: { perf: false } });
  expect(await namesAtNextStop(client)).toEqual(['helper', '??', 'main']);
});

const SCRIPT = `function outer(act) {
  const before = 1;
  return act() + before;
}
%PrepareFunctionForOptimization(outer);
for (const act of [process.uptime, process.cpuUsage, process.umask]) outer(act);
%OptimizeFunctionOnNextCall(outer);
outer(process.uptime);
outer(process.abort);
`;

test.each([20, 22, 24].flatMap((major) => ['--perf-basic-prof', '--perf-prof'].map((flag) => [major, flag] as const)))(
  'Node %i with %s has named frames while the v8 built-in is off',
  async (major, flag) => {
    const cwd = scratch();
    const script = write(join(cwd, 'hot.js'), SCRIPT);
    const args = [flag, '--allow-natives-syntax', script];
    const client = await Client.stoppedAt({ program: nodeReleases[major].path, args, cwd, builtins: { v8: false } });
    await pidAndMap(client);
    const frames = await client.stack();
    const outer = frames.find(({ name }) => /^JS:\*'?outer /.test(name));
    expect(outer, frames.map(({ name }) => name).join('\n')).toMatchObject(
      flag === '--perf-prof' ? { source: { path: script }, line: 3 } : {},
    );
  },
);

test("Node's jitdump gives no line of another file as one of the function's own", async () => {
  const cwd = scratch();
  write(join(cwd, 'helper.js'), `${'\n'.repeat(5)}module.exports = function helper(act) {\n  return act() + 1;\n};`);
  const inlining = SCRIPT.replace('act() + before', 'helper(act) + before');
  const script = write(
    join(cwd, 'hot.js'),
    `const helper = require('./helper'); %PrepareFunctionForOptimization(helper); ${inlining}`,
  );
  const args = ['--perf-prof', '--allow-natives-syntax', script];
  const client = await Client.stoppedAt({ program: nodeReleases[22].path, args, cwd, builtins: { v8: false } });
  await pidAndMap(client);
  const outer = (await client.stack()).find(({ name }) => name.startsWith('JS:*outer '));
  expect(outer?.source?.name).toMatch(/^0x/);
});
