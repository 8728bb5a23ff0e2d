/** The async callers, against the `at async` lines of V8's own trace. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { valuesOf, type Client } from '../../../support/client';
import { nthPrinted } from '../../two-runtimes-support';
import { expectStack, nodeConfig, reachesRoot, reportNumber, stopInProbe, v8Fixture, waitingRows } from '../node';
import { suite } from './suite';

const FIXTURE = v8Fixture('awaited.mjs');
const MODULE = '[js] (anonymous)';
const DAMAGED = 'The chain of waiting calls is damaged, and ends here';

/** The rows that follow where V8's trace ends. */
const BEYOND_TRACE: Record<string, string[] | undefined> = {
  'awaited twice': ['Awaited in 2 places, so the chain is not followed'],
  'closing a generator': ['[js] closing a generator', MODULE],
};

async function expectVariables(client: Client, transfer: DAP.StackFrame) {
  const locals = await client.scope('Locals', transfer);
  expect(valuesOf(locals)).toMatchObject({
    ...{ this: 'Account', title: '"variables"', amount: '11', note: '"rent"' },
    ...{ fee: '2.5', round: '7', bytes: '<not captured by a closure>' },
  });
  const registers = await client.children(locals.find(({ name }) => name === '(registers)')!.variablesReference);
  expect(Object.values(valuesOf(registers))).toContain('Buffer(2) <68 69>');
  expect(valuesOf(await client.scope('Module', transfer))).toMatchObject({ leaf: 'ƒ leaf()' });
  expect((await client.evaluate('this.owner', 'hover', transfer)).result).toBe('"Ada"');
}

export const AWAITED = suite('shows the calls that await the running one, as V8 reports them', async (node) => {
  const client = await stopInProbe(nodeConfig(node, FIXTURE));
  let compared = 0;
  for (const [index, title] of (await nthPrinted(client, 'titles')).entries()) {
    if (index > 0) await client.move('continue');
    const [stack, report] = [await client.stack(), await reportNumber(client, index)];
    // V8 lists the awaiters of the handler that is about to run, though nothing awaits the hook.
    if (title === 'in an async hook') report.waiting = [];
    expectStack(stack, report, ...(BEYOND_TRACE[title] ?? []));
    compared += report.waiting.length;

    const [label, first] = waitingRows(stack);
    if (title === 'variables') {
      const around = [stack[stack.indexOf(label) - 1], label, stack[stack.indexOf(label) + 5]];
      expect(around.map(({ name }) => name)).toEqual([
        '[js] leaf',
        'Awaited by',
        'Builtins_AsyncFunctionAwaitResolveClosure',
      ]);
      await expectVariables(client, first);
    } else if (/sparkplug|maglev|turbofan/.test(title)) {
      expect(await client.locals(first)).toMatchObject({ title: `"${title}"`, count: '42' });
    }
  }
  expect(compared).toBeGreaterThan(40);
  expect(await client.runToExit()).toBe(0);
  expect(await client.problems()).toEqual([]);
});

/** From the promise of the running function's caller, by the offsets of Node 22 and later. */
const REACTION = [24];
const GENERATOR = [...REACTION, 32, 40, 32];
const DAMAGE: [offsets: number[], rows: string[]][] = [
  [REACTION, [DAMAGED]],
  [[...REACTION, 16], [DAMAGED]],
  [[...REACTION, 32], [DAMAGED]],
  [GENERATOR, [DAMAGED]],
  [[...GENERATOR, 24], [DAMAGED]],
  [
    [...GENERATOR, 80],
    ['[js] damage', DAMAGED],
  ],
  [
    [...GENERATOR, 48],
    ['[js] damage (line uncertain)', MODULE],
  ],
];

export const BROKEN_CHAINS = suite('ends a cyclic, endless or damaged chain with a row that says so', async (node) => {
  const config = nodeConfig(node, FIXTURE, 'faults');
  const env = { ...config.env, DAMAGE: JSON.stringify(DAMAGE.map(([offsets]) => offsets)) };
  const client = await stopInProbe({ ...config, env });
  const expectChain = async (...names: string[]) => {
    const stack = await client.stack();
    expect(waitingRows(stack).map(({ name }) => name)).toEqual(names);
    expect(reachesRoot(stack)).toBe(true);
  };

  const all = (index: number) => `Awaited through Promise.all (index ${index})`;
  await expectChain(all(0), '[js] member', all(1), 'The chain of waiting calls is cyclic, and ends here');
  await client.move('continue');
  await expectChain('The chain of promises is cyclic, and ends here');
  await client.move('continue');
  await expectChain('The chain goes on through over 1000 promises, and is not followed');

  await client.move('continue');
  const page = await client.stack({ startFrame: 40, levels: 2 });
  const depths = await Promise.all(page.map(async (row) => Number((await client.locals(row)).depth)));
  expect(depths[1]).toBe(depths[0] + 1);

  for (const [, rows] of DAMAGE) {
    await client.move('continue');
    await expectChain('Awaited by', '[js] intact', ...rows);
  }
  expect(await client.runToExit()).toBe(0);
  expect(await client.problems()).toEqual([]);
});
