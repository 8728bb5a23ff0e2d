import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client';
import { compile, lineOf, scratch } from '../../support/files';
import { nodeConfig, nodePath, reachesRoot, stopInProbe, v8Fixture } from './node';

const nested = v8Fixture('nested.cjs');
const guestNames = (names: string[]) => names.filter((name) => name.startsWith('[js]'));

test.each([
  { major: 9, minor: 4, taggedSize: 8, found: 'V8 9.4' },
  { major: 12, minor: 4, taggedSize: 4, found: 'a V8 with pointer compression' },
])('says once that this is $found', async ({ major, minor, taggedSize, found }) => {
  const flags = [`-DMAJOR=${major}`, `-DMINOR=${minor}`, `-DTAGGED_SIZE=${taggedSize}`, '-g0'];
  const client = await Client.stoppedAt({ program: compile('v8/other-v8.c', flags) }, { functions: ['stop_here'] });
  expect(await client.names()).toEqual(['stop_here', 'main']);
  await client.move('continue');
  expect(await client.names()).toEqual(['stop_here', 'main']);
  await client.request('disconnect');
  expect(client.output().match(/JavaScript frames.*/g)).toEqual([
    `JavaScript frames are not shown: this is ${found}, and only the V8 of Node 20, 22, 24, 26 on x86-64, aarch64 is known.`,
  ]);
});

test('a stripped Node gets one message and its native frames', async () => {
  const program = join(scratch(), 'node');
  onTestFinished(() => rmSync(program));
  execFileSync('strip', ['-o', program, nodePath(20)]);
  const client = await stopInProbe({ ...nodeConfig(20, nested), program });
  const names = await client.names();
  expect([names[0], guestNames(names)]).toEqual(['probe', []]);
  await client.request('disconnect');
  expect(client.output().match(/JavaScript frames.*/g)).toEqual([expect.stringContaining('as stripped builds do')]);
});

test('damage to the heap or the stack costs only the frames that it touches', async () => {
  const client = await stopInProbe(nodeConfig(24, nested));
  const whole = await client.stack();
  const index = whole.findIndex(({ name }) => name === '[js] victim');
  const word = async (expression: string) =>
    BigInt((await client.evaluate(`(unsigned long) (${expression})`, 'watch', (await client.stack())[index])).result);
  const at = (address: bigint) => word(`*(long *) ${address}`);
  const field = (object: bigint, offset: number) => object - 1n + BigInt(offset);

  const fp = await word('$rbp');
  const closure = await at(fp - 16n);
  const shared = await at(field(closure, 32));
  const script = await at(field(shared, 40));
  const bytecodes = await at(fp - 32n);
  const stackWith = async (address: bigint, value: bigint) => {
    const original = await at(address);
    const assign = (word: bigint) => client.type(`set var *(unsigned long *) ${address} = ${word}`);
    await assign(value);
    const stack = await client.stack();
    await client.scope('Locals', stack[index]);
    await assign(original);
    return stack;
  };

  const unmapped = 0x1001n;
  const heapDamage: [address: bigint, value: bigint, row: string][] = [
    [fp - 16n, unmapped, '[js] (unreadable function)'],
    [field(closure, 0), closure - 1n, '[js] (unreadable function)'],
    [field(closure, 32), closure, '[js] (unreadable function)'],
    [field(script, 8), script, '[js] victim (line uncertain)'],
    [field(bytecodes, 24), unmapped, '[js] victim (line uncertain)'],
    [field(await at(field(bytecodes, 24)), 8), 0x7fff_ffffn << 32n, '[js] victim (line uncertain)'],
    [fp - 40n, 1_000_000n << 32n, '[js] victim (line uncertain)'],
    [fp - 24n, 0x7fff_ffffn, '[js] victim'],
    [fp + 24n, unmapped, '[js] victim'],
  ];
  for (const [address, value, row] of heapDamage) {
    const stack = await stackWith(address, value);
    expect([stack[index].name, stack.length, reachesRoot(stack)]).toEqual([row, whole.length, true]);
  }

  const stackDamage: [address: bigint, value: bigint, rows: string[]][] = [
    [fp, fp, ['[js] (unreadable function)']],
    [fp, unmapped, ['[js] (unreadable function)']],
    [fp + 8n, BigInt(whole[0].instructionPointerReference!), []],
  ];
  for (const [address, value, rows] of stackDamage) {
    const names = (await stackWith(address, value)).map(({ name }) => name);
    expect(names.slice(index)).toEqual(['[js] victim', ...rows, expect.stringMatching(/^Stack ends: .* damaged/)]);
  }
  expect(await client.problems()).toEqual([]);
});

test.each([
  ['--jitless'],
  ['--no-short-builtin-calls', '--always-sparkplug'],
  ['--interpreted-frames-native-stack'],
  ['--perf-prof', '--always-sparkplug'],
])('Node with %s has the same frames', async (...flags) => {
  const client = await stopInProbe({ ...nodeConfig(24, ...flags, nested), cwd: scratch() });
  const stack = await client.stack();
  const own = stack.filter(({ source }) => source?.path === nested).slice(0, 2);
  expect(own.map(({ name, line }) => `${name}:${line}`)).toEqual(
    ['victim', 'caller'].map((name) => `[js] ${name}:${lineOf(nested, name)}`),
  );
  expect(reachesRoot(stack)).toBe(true);
  expect(await client.problems()).toEqual([]);
});
