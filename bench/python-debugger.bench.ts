import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { breakAtMarks, printedLine, runWithMarks, where, type Marked } from '../test/guests/support';
import { NATIVE_VERSIONS, stripped } from '../test/runtimes/cpython-builds';
import { SYSTEM_PYTHON } from '../test/runtimes/cpython-support';
import { compile, fixture, scratch, write } from '../test/support/files';
import { chosenVersions } from '../test/versions/chosen';
import { interleave, median, milliseconds } from './measure';

const WORK = fixture('guests/python/work.py');
const TOOK = /took [\d.]+\s/;
const timeIn = (output: string) => parseFloat(TOOK.exec(output)![0].slice('took'.length));

const functions = Array.from({ length: 3000 }, (_, index) => `int add${index}(int n) {\n  return n + ${index};\n}\n`);
const library = compile(write(join(scratch(), 'large.c'), functions.join('')), ['-shared', '-fPIC']);

const builds = [
  ['the system', async () => SYSTEM_PYTHON] as const,
  ...chosenVersions(NATIVE_VERSIONS).map(([name, version]) => [name, () => stripped(version)] as const),
];

describe.each(builds)('%s', (name, build) => {
  test('a CPU-bound script', async () => {
    const launch = (await build()).python(WORK);
    const env = { ...process.env, ...launch.env };
    const debugged = (mark: Marked) => async () =>
      timeIn(await printedLine(await runWithMarks(launch, WORK, mark), TOOK));
    await interleave(`${name}: processor time of the best round`, 3, {
      alone: async () => timeIn(execFileSync(launch.program, launch.args, { env, encoding: 'utf8' })),
      'a breakpoint in another function': debugged('step'),
      'one in the hot function': debugged('never'),
      'a false condition on its line': debugged({ at: 'hot', condition: 'turn < 0' }),
    });
  });

  test('steps', async () => {
    const client = await runWithMarks((await build()).python(WORK, library), WORK, 'step');
    await client.stopped();
    await breakAtMarks(client, WORK);
    const times: Record<string, number[]> = { next: [], stepIn: [], stepOut: [] };
    while (times.stepOut.length < 15) {
      for (const move of (await where(client)) === 'call' ? ['stepIn', 'stepOut', 'next'] : ['next']) {
        const refresh = async () => {
          await client.move(move);
          await client.request('threads');
          await client.locals((await client.stack({ levels: 20 }))[0]);
        };
        times[move].push(await milliseconds(refresh));
      }
    }
    for (const [move, all] of Object.entries(times))
      console.log(
        `${name}, ${move} with a refresh: median ${median(all).toFixed(0)} ms, first ${all[0].toFixed(0)} ms`,
      );
  });
});
