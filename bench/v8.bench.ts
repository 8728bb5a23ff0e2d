import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'vitest';
import { pauseAtRandom, stepThrough, type Tally } from '../test/runtimes/v8/any-instruction';
import { allInstalledNodes } from '../test/runtimes/v8/installed';
import { nodeConfig, stopInProbe, v8Fixture } from '../test/runtimes/v8/node';
import type { Client } from '../test/support/client';

const NODES = await allInstalledNodes(20, 22, 24, 26);
const SESSIONS = 5;
const PAUSES = 200;
const STEPS = 1500;

/** In milliseconds, of a process and its descendants. Unlike the time that passes, it changes little on a busy machine. */
function processorTime(pid: number | string): number {
  const timeOf = (thread: string) => {
    const read = (name: string) => readFileSync(`/proc/${pid}/task/${thread}/${name}`, 'utf8');
    const children = read('children').match(/\d+/g) ?? [];
    return children.reduce((sum, child) => sum + processorTime(child), parseInt(read('schedstat')) / 1e6);
  };
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + timeOf(thread), 0);
}

async function timePage(client: Client) {
  const before = processorTime(client.adapter.pid!);
  const start = performance.now();
  await client.stack({ levels: 20 });
  return { passed: performance.now() - start, worked: processorTime(client.adapter.pid!) - before };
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

test.each(NODES)('a page of the stack at a breakpoint, $name', async (node) => {
  const [first, later]: { passed: number; worked: number }[][] = [[], []];
  for (let session = 0; session < SESSIONS; session++) {
    const client = await stopInProbe(nodeConfig(node, v8Fixture('tiers.cjs')));
    first.push(await timePage(client));
    for (let stop = 0; stop < 10; stop++) {
      await client.move('continue');
      later.push(await timePage(client));
    }
    await client.request('disconnect');
  }
  for (const [title, times] of Object.entries({ 'first stop': first, 'later stops': later })) {
    const [passed, worked] = [times.map((one) => one.passed), times.map((one) => one.worked)].map(spread);
    console.log(`${node.name}, ${title}: ${passed}; processor time: ${worked}`);
  }
});

test.each(NODES)('random pauses, $name', async (node) => {
  report(`${node.name}, pauses`, await pauseAtRandom(node, PAUSES));
});

test.each(['ignition', 'sparkplug', 'maglev', 'turbofan'] as const)('single steps, %s', async (tier) => {
  for (const node of NODES.slice(-2)) report(`${node.name}, steps in ${tier}`, await stepThrough(node, tier, STEPS));
});
