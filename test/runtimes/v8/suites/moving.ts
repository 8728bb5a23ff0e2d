import { expect } from 'vitest';
import { lineOf } from '../../../support/files';
import { nodeConfig, reachesRoot, stopInProbe, v8Fixture } from '../node';
import { suite } from './suite';

const moving = v8Fixture('moving.cjs');

export const MOVING = suite('keeps its stack while V8 moves code, and while it replaces a frame', async (node) => {
  const client = await stopInProbe(nodeConfig(node, '--expose-gc', '--stress-compaction', moving));
  const expectIn = async (native: string, callers: string[]) => {
    await client.breakIn(`v8::internal::${native}`);
    await client.move('continue');
    const stack = await client.stack();
    const rows = stack.filter(({ source }) => source?.path === moving).slice(0, -1);
    expect(rows.map(({ name, line }) => [name, line])).toEqual(
      callers.map((name) => [`[js] ${name}`, lineOf(moving, name)]),
    );
    expect(reachesRoot(stack)).toBe(true);
    return stack.filter((row) => row.presentationHint === 'label').map(({ name }) => name);
  };
  expect(
    await expectIn('MarkCompactCollector::UpdatePointersAfterEvacuation', ['act', 'inner', 'outer', 'start']),
  ).toEqual([]);
  expect(await expectIn('Deoptimizer::DoComputeUnoptimizedFrame', ['start'])).toEqual([
    'JavaScript frames may be missing here: they are not known at this instruction',
  ]);
  expect(await client.problems()).toEqual([]);
});
