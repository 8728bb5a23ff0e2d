import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import {
  expectStack,
  isInCLibrary,
  nodeConfig,
  reportNumber,
  scriptRows,
  stopInProbe,
  v8Fixture,
  type Node,
} from '../node';
import { suite } from './suite';

const hasMaglev = ({ path }: Node) =>
  /v8_enable_maglev['"]: 1/.test(readFileSync(join(path, '../../include/node/config.gypi'), 'utf8'));

export const TIERS = suite('shows the stack that V8 reports, in every kind of frame', async (node) => {
  const optimisers = hasMaglev(node) ? ['maglev', 'turbofan'] : ['turbofan'];
  const titles = [
    'plain ignition',
    'plain sparkplug',
    ...optimisers.flatMap((tier) => [`plain ${tier}`, `discarded ${tier}`, `resumed from ${tier}`]),
    'replaced on the stack',
    'through C++',
    'in a static field',
    'in a field',
    'through other generated code',
    'through WebAssembly',
    'in a vm',
    'after await',
  ];
  // Sparkplug then compiles only what the fixture asks for.
  const flag = '--baseline-batch-compilation-threshold=1000000000';
  const client = await stopInProbe(nodeConfig(node, flag, v8Fixture('tiers.cjs')));
  for (const [index, title] of titles.entries()) {
    if (index > 0) await client.move('continue');
    const [stack, report] = [await client.stack(), await reportNumber(client, index)];
    const names = stack.map(({ name }) => name);
    expect(report.title).toBe(title);
    expectStack(stack, report);
    expect(names[0]).toBe('probe');
    expect(names.filter((name) => /uncertain|unreadable/.test(name))).toEqual([]);

    if (/^plain|^discarded/.test(title)) {
      const values = ['inner', 'middle', 'outer'].map((name) => client.locals(stack[names.indexOf(`[js] ${name}`)]));
      expect(
        (await Promise.all(values)).map(({ value }) => value),
        title,
      ).toEqual(['44', expect.stringMatching(/^(?:22|<optimized out>)$/), '2']);
    }
    if (/^(?:plain|discarded) (?:maglev|turbofan)/.test(title)) {
      const inlined = scriptRows(stack).filter(({ name }) => /inner|middle|outer/.test(name));
      expect(new Set(inlined.map((row) => row.instructionPointerReference)).size, title).toBe(1);
    } else if (title === 'through C++') {
      const native = stack.filter(
        (row) => !row.presentationHint && !/^(?:\[js|_)/.test(row.name) && !isInCLibrary(row),
      );
      expect(native.map(({ name }) => name)).toEqual(['probe', 'call_back']);
      expect(await client.locals(native[1])).toMatchObject({ kept: '4242' });
    } else if (title === 'through other generated code') {
      expect(names.slice(names.indexOf('call_back')).slice(0, 3)).toEqual(['call_back', '??', 'through_stub']);
    } else if (title === 'through WebAssembly') {
      expect(names.filter((name) => name.startsWith('[wasm]'))).toEqual(['[wasm] (function)']);
    }
  }
  expect(await client.problems()).toEqual([]);
});
