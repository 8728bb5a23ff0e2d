import { test } from 'vitest';
import { DEBUGGERS, type Debugger } from './debuggers';
import { interleave, milliseconds } from './measure';

test('start', async () => {
  const cases = Object.entries(DEBUGGERS).map(([name, start]) => [
    name,
    async () => {
      let started: Debugger | undefined;
      const time = await milliseconds(async () => (started = await start(5)).refresh());
      await started!.close();
      return time;
    },
  ]);
  await interleave('Adapter start, breakpoint, refresh', 31, Object.fromEntries(cases));
});

async function compareAt(depth: number, title: string, rounds: number, time: (one: Debugger) => Promise<number>) {
  const running: [string, Debugger][] = [];
  for (const [name, start] of Object.entries(DEBUGGERS)) running.push([name, await start(depth)]);
  await interleave(title, rounds, Object.fromEntries(running.map(([name, one]) => [name, () => time(one)])));
  for (const [, one] of running) await one.close();
}

test('step', () =>
  compareAt(5, 'Step over and refresh', 501, (one) => milliseconds(() => one.step().then(one.refresh))));

test('depth', () =>
  compareAt(50_000, 'Refresh at depth 50,000', 31, (one) => one.step().then(() => milliseconds(one.refresh))));
