import { test } from 'vitest';
import { judgePauses } from '../test/runtimes/php/pauses';
import { scriptOf } from '../test/runtimes/php/suite';
import { SYSTEM_PHP, TIERS } from '../test/runtimes/php/support';
import { timeStops } from '../test/runtimes/two-runtimes-bench';

const deep = (depth: number) =>
  scriptOf(`function down($depth) { if ($depth) return down($depth - 1) + 1; for (;;) ext_stop(0); }\ndown(${depth});`);

test.each(['interpreter', 'function'] as const)('the first page of a stack: %s', async (tier) => {
  for (const depth of [10, 10_000])
    await timeStops(`PHP, ${tier}, depth ${depth}`, SYSTEM_PHP.prepare(deep(depth), tier).launch);
});

test.each(TIERS)('pauses at random moments: %s', async (tier) => {
  console.log(`PHP, ${tier}, 200 pauses:`, await judgePauses(SYSTEM_PHP, tier, 200));
});
