import { join } from 'node:path';
import { test } from 'vitest';
import { builder } from '../test/guests/java-support';
import { defaultJdk } from '../test/runtimes/hotspot/java';
import { Client } from '../test/support/client';
import { lineOf, scratch, write } from '../test/support/files';
import { start } from '../test/support/processes';
import { interleave, median, milliseconds } from './measure';

const FUNCTIONS = 3000;
const folder = scratch();
const source = write(
  join(folder, 'demo/Subject.java'),
  `package demo;
public class Subject {
  static native int last(int value);
  static void elsewhere() {
    System.out.println(); // @elsewhere
  }
  static int mix(int sum, int turn) {
    if (turn < 0)
      System.out.println(); // @hot
    return sum * 31 + (turn ^ sum >>> 3);
  }
  static int work(int turns) {
    java.util.HashMap<Integer, String> seen = new java.util.HashMap<>();
    int sum = 0;
    for (int turn = 0; turn < turns; turn++) {
      sum = mix(sum, turn);
      if (turn % 256 == 0) seen.put(sum & 1023, Integer.toString(sum));
    }
    return sum + seen.size();
  }
  public static void main(String[] args) {
    System.loadLibrary("subject");
    int sum = 0;
    for (int turn = 0; turn < Integer.parseInt(args[1]); turn++) {
      sum += turn; // @step
      sum += last(turn); // @call
    }
    java.lang.management.ThreadMXBean clock = java.lang.management.ManagementFactory.getThreadMXBean();
    long best = Long.MAX_VALUE;
    for (int round = 0; round < Integer.parseInt(args[0]); round++) {
      long start = clock.getCurrentThreadCpuTime();
      sum += work(5_000_000);
      best = Math.min(best, clock.getCurrentThreadCpuTime() - start);
    }
    System.out.println("took " + best / 1e6 + " ms for " + sum);
  }
}
`,
);
const fillers = Array.from(
  { length: FUNCTIONS - 1 },
  (_, index) => `int filler${index}(int n) {\n  return n + ${index};\n}\n`,
);
const library = write(
  join(folder, 'subject.c'),
  `${fillers.join('')}int Java_demo_Subject_last(void *env, void *type, int value) {\n  return value;\n}\n`,
);
const java = builder(defaultJdk(), source, library);
const timeIn = (output: string) => Number(/took (\S+)/.exec(output)![1]);

async function withBreakpoint(marker: string, rounds: number) {
  const client = await Client.run(java([String(rounds), '0']), { markers: [source, marker] });
  await client.event('terminated');
  return timeIn(client.output());
}

test('Java: what a breakpoint costs code that does not reach it', async () => {
  const { program, args } = java(['60', '0']);
  await interleave('Java, CPU time of the best round of a loop', 5, {
    alone: async () => timeIn((await start(program, args).finished).stdout),
    'a breakpoint in another method': () => withBreakpoint('elsewhere', 60),
    'a breakpoint in the hot method': () => withBreakpoint('hot', 2),
  });
});

test('Java: steps', async () => {
  const client = await Client.stoppedAt(java(['0', '100']), { markers: [source, 'step'] });
  await client.breakAt(source);
  const times = { 'Step Over': [] as number[], 'Step Into C': [] as number[], 'Step Out of C': [] as number[] };
  const timed = async (name: keyof typeof times, command: string) => {
    const time = await milliseconds(async () => {
      await client.move(command);
      await client.request('threads');
      await client.locals((await client.stack({ levels: 20 }))[0]);
    });
    times[name].push(time);
  };
  for (let turn = 0; turn < 15; turn++) {
    do await timed('Step Over', 'next');
    while ((await client.top()).line !== lineOf(source, 'call'));
    await timed('Step Into C', 'stepIn');
    await timed('Step Out of C', 'stepOut');
  }
  for (const [name, all] of Object.entries(times))
    console.log(`Java, ${name} with a refresh: median ${median(all).toFixed(0)} ms, first ${all[0].toFixed(0)} ms`);
});

test('Java: a false condition', async () => {
  const hits = 500;
  const client = await Client.stoppedAt(java(['0', String(hits + 1)]), { markers: [source, 'step'] });
  await client.setBreakpoints(source, [{ line: lineOf(source, 'step'), condition: `turn == ${hits}` }]);
  console.log(`Java, a false condition: ${((await milliseconds(() => client.move('continue'))) / hits).toFixed(2)} ms`);
});
