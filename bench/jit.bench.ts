import { appendFileSync, rmSync } from 'node:fs';
import { onTestFinished, test } from 'vitest';
import { RangeIndex } from '../src/host/regions/range-index';
import { Client } from '../test/support/client';
import { compile } from '../test/support/files';
import { jitLaunch } from '../test/support/jit';
import { plainGdb } from '../test/support/processes';
import { interleave, milliseconds } from './measure';

const program = compile('jit.c');

test('registering', async () => {
  const inPlainGdb = (count: number) => async () => {
    const timed = ['python import time; t = time.time()', 'continue', 'python print("took", time.time() - t)'];
    const output = plainGdb(['break mark', 'run', ...timed], [program, 'mark', `many:${count}`, 'mark']);
    return Number(/took (\S+)/.exec(output)![1]) * 1000;
  };
  const withReader = (count: number) => async () => {
    const { config, script } = jitLaunch(program, `mark many:${count} mark`);
    const client = await Client.stoppedAt(config, { functions: ['mark'] });
    await client.setBreakpoints(script, [{ line: 3 }]);
    const time = await milliseconds(() => client.move('continue'));
    await client.request('disconnect');
    return time;
  };
  await interleave('Registering functions, with a breakpoint in their source', 5, {
    '10,000 in plain gdb': inPlainGdb(10_000),
    '10,000 with a reader': withReader(10_000),
    '1,000 with a reader': withReader(1000),
  });
});

test('looking up', async () => {
  const lookUps = (count: number) => {
    const index = new RangeIndex();
    const scattered = (step: number) => BigInt(((step * 7919) % count) * 64);
    for (let step = 0; step < count; step++) index.put({ start: scattered(step), end: scattered(step) + 24n });
    const addresses = Array.from({ length: 100_000 }, (_, step) => scattered(step));
    return () => milliseconds(() => addresses.map((address) => index.at(address)));
  };
  await interleave('100,000 look-ups', 9, {
    'in 1,000 regions': lookUps(1000),
    'in 100,000 regions': lookUps(100_000),
  });
});

test('following a perf map', async () => {
  const stops = async (entries: number) => {
    const args = ['raw:a:0:1', 'map:a:0', ...Array(60).fill('run:0')];
    const client = await Client.stoppedAt({ program, args }, { functions: ['helper'] });
    const map = `/tmp/perf-${/process (\d+)/.exec(await client.type('info proc'))![1]}.map`;
    onTestFinished(() => rmSync(map));
    appendFileSync(
      map,
      Array.from({ length: entries }, (_, index) => `${(index * 64).toString(16)} 18 f${index}\n`).join(''),
    );
    const stop = () => milliseconds(() => client.move('continue').then(() => client.stack()));
    console.log(`The first stop with ${entries} entries: ${(await stop()).toFixed(0)} ms`);
    return () => (appendFileSync(map, '10 8 one more\n'), stop());
  };
  await interleave('A stop and its stack, after one line was appended', 41, {
    'to 10 entries': await stops(10),
    'to 100,000 entries': await stops(100_000),
  });
});
