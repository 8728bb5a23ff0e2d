import { test } from 'vitest';
import { pauseAtRandom, stepThrough, type Tally } from '../test/runtimes/v8/any-instruction';
import { nodeConfig, RELEASES, stopInProbe, v8Fixture } from '../test/runtimes/v8/node';
import type { Client } from '../test/support/client';

const SESSIONS = 5;
const PAUSES = 200;
const STEPS = 1500;

async function timePage(client: Client) {
  const start = performance.now();
  await client.stack({ levels: 20 });
  return performance.now() - start;
}

function spread(times: number[]) {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share: number) => sorted[Math.ceil(share * sorted.length) - 1].toFixed(0);
  return `median ${at(0.5)} ms, 95% ${at(0.95)} ms, most ${at(1)} ms`;
}

function report(title: string, { stacks, short, uncertain, faults, milliseconds }: Tally) {
  const counts = `${stacks - short.length} of ${stacks} reach the root, ${faults.length} false, ${uncertain} with an uncertain line`;
  console.log([`${title}: ${counts}; ${spread(milliseconds.slice(1))}`, ...new Set(short), ...faults].join('\n'));
}

test.each(RELEASES)('a page of the stack at a breakpoint, Node %i', async (release) => {
  const [first, later]: number[][] = [[], []];
  for (let session = 0; session < SESSIONS; session++) {
    const client = await stopInProbe(nodeConfig(release, v8Fixture('tiers.cjs')));
    first.push(await timePage(client));
    for (let stop = 0; stop < 10; stop++) {
      await client.move('continue');
      later.push(await timePage(client));
    }
    await client.request('disconnect');
  }
  console.log(`Node ${release}, first stop: ${spread(first)}\nNode ${release}, later stops: ${spread(later)}`);
});

test.each(RELEASES)('random pauses, Node %i', async (release) => {
  report(`Node ${release}, pauses`, await pauseAtRandom(release, PAUSES));
});

test.each(['ignition', 'sparkplug', 'maglev', 'turbofan'] as const)('single steps, %s', async (tier) => {
  report(`Node 24, steps in ${tier}`, await stepThrough(24, tier, STEPS));
});
