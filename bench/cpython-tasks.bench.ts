import { test } from 'vitest';
import { NATIVE_VERSIONS, stripped } from '../test/runtimes/cpython-builds';
import { script, SYSTEM_PYTHON, type Interpreter } from '../test/runtimes/cpython-support';
import { median } from '../test/runtimes/two-runtimes-bench';
import { Client } from '../test/support/client';
import { chosenVersions } from '../test/versions/chosen';

const STOPS = 15;

async function timed(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** From a stop to the list of threads and 20 rows, and then searches that must read every task. */
async function timeTasks(title: string, { python }: Interpreter) {
  for (const args of [['none', '5000'], ['100'], ['100000'], ['100000', 'done']]) {
    const client = await Client.stoppedAt(python(script('crowd.py'), ...args), { functions: ['native_stop'] });
    const stops: number[] = [];
    for (let stop = 0; stop < STOPS; stop++) {
      await client.move('continue');
      stops.push(await timed(() => Promise.all([client.request('threads'), client.stack({ levels: 20 })])));
    }
    const search = async (text: string) => {
      await client.move('continue');
      const time = await timed(() => client.type(`info logical-threads ${text}`));
      // A search announces its list as a stop.
      await client.stopped();
      return Math.round(time);
    };
    const searches = `search by name ${await search('needle')} ms, through all stacks ${await search('nowhere')} ms`;
    console.log(`${title}, tasks: ${args.join(' ')}: stop ${median(stops)} ms, ${searches}`);
    await client.request('disconnect');
  }
}

test('stops among tasks', () => timeTasks('Python', SYSTEM_PYTHON));

test.each(chosenVersions(NATIVE_VERSIONS.filter(({ name }) => /3\.14-/.test(name))))(
  'stops among tasks on %s',
  async (name, version) => timeTasks(name, await stripped(version)),
);
