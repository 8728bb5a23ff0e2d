import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Client } from '../test/support/client';
import { compile, hookModule, scratch, write } from '../test/support/files';
import { descendants } from '../test/support/processes';
import { adapter, FRAMEWRIGHT, program } from './debuggers';
import { median, milliseconds } from './measure';

const megabytes = (pid: number, key: 'VmRSS' | 'VmHWM') =>
  Number(new RegExp(`${key}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;

/** Of the adapter, and of those of its children that match. */
function memory(pid: number, children: RegExp, key: 'VmRSS' | 'VmHWM') {
  const others = descendants(pid).filter(({ command }) => children.test(command));
  return [{ pid }, ...others].reduce((sum, one) => sum + megabytes(one.pid, key), 0);
}

async function tenfold(
  title: string,
  size: number,
  prepare: (size: number) => Promise<[Client, () => Promise<unknown>]>,
) {
  const runs = [size, size * 10].map((count) => ({ count, times: [] as number[], peak: 0 }));
  for (let round = 0; round < 3; round++) {
    for (const run of runs) {
      const [client, work] = await prepare(run.count);
      run.times.push(await milliseconds(work));
      run.peak = memory(client.adapter.pid!, /host\.js|gdb/, 'VmHWM');
      await client.request('disconnect');
    }
  }
  const [small, large] = runs.map(({ times, peak }) => ({ time: median(times), peak }));
  const both = (key: 'time' | 'peak', unit: string) =>
    `${small[key].toFixed(0)} to ${large[key].toFixed(0)} ${unit} (${(large[key] / small[key]).toFixed(1)}×)`;
  console.log(`\n${title}, ${size} to ${size * 10}: ${both('time', 'ms')}; with gdb, ${both('peak', 'MB')}`);
}

const compileText = (text: string) => compile(write(`${scratch()}/main.c`, text));

test('frames', () =>
  tenfold('A whole stack', 10_000, async (depth) => {
    const client = await Client.stoppedAt({ program, args: [String(depth)] }, { functions: ['work'] });
    return [client, async () => expect((await client.stack()).length).toBe(depth + 3)];
  }));

test('threads', () => {
  const threaded = compileText(`#include <pthread.h>
    #include <stdlib.h>
    #include <unistd.h>
    void *rest(void *none) { for (;;) pause(); }
    void ready(void) {}
    int main(int argc, char **argv) {
      for (int count = atoi(argv[1]); count > 1; count--) pthread_create(&(pthread_t){0}, 0, rest, 0);
      ready();
    }`);
  return tenfold('Starting threads, and a stack of each', 100, async (count) => {
    const client = await Client.stoppedAt(
      { program: threaded, args: [String(count)] },
      { functions: ['main', 'ready'] },
    );
    const work = async () => {
      await client.move('continue');
      const { threads } = await client.request('threads');
      expect(threads).toHaveLength(count);
      for (const { id } of threads) await client.stack({ threadId: id, levels: 20 });
    };
    return [client, work];
  });
});

test('breakpoints', () => {
  const source = write(`${scratch()}/lines.c`, `volatile int n;\nint main(void) {\n${'n++;\n'.repeat(1000)}}`);
  const lines = compile(source);
  return tenfold('Setting breakpoints, and running to the first', 100, async (count) => {
    const client = new Client();
    await client.launch({ program: lines });
    const work = async () => {
      await client.setBreakpoints(
        source,
        Array.from({ length: count }, (_, index) => ({ line: index + 3 })),
      );
      await client.request('configurationDone');
      await client.stopped();
    };
    return [client, work];
  });
});

test('memory', async () => {
  const filter = hookModule(`export default defineFrameFilter({ name: 'same', filter: (frames) => frames });`);
  const { pid, step, refresh, close } = await adapter(FRAMEWRIGHT, (depth) => ({
    args: [depth],
    frameFilters: [filter],
  }))(5);
  const sizes = [];
  for (let count = 1; count <= 10_000; count++) {
    await step().then(refresh);
    if (count % 500 === 0) sizes.push(memory(pid, /host\.js/, 'VmRSS').toFixed(0));
  }
  console.log(`\nThe adapter and the hook host, after each 500 steps with a filter: ${sizes.join(', ')} MB`);
  await close();
});
