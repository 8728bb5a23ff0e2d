/** The variables of compiled frames, held against what Compiled.java computes in its last round. */
import { expect, test } from 'vitest';
import { valuesOf, type Client } from '../../../support/client';
import { expectOwnTrace, rowOf, stopped, TIERS, type Jdk } from '../java';

const OUTER = {
  ...{ this: '<optimized out>', round: '20000', last: '<optimized out>', word: '"even"', unused: '<optimized out>' },
  ...{ big: String((20000n << 32n) | 5n), half: '20000.5', quarter: '20000.25', letter: "'g'", numbers: 'int[2]' },
  ...{ fixedInt: '-7', fixedLong: String(-(1n << 40n) - 3n), fixedDouble: '0.1', fixedFloat: '1.5' },
  ...{ fixedText: '"fixed"', nothing: 'null', pair: 'Compiled$Pair', either: 'Compiled$Cell' },
};

export async function expectCompiledValues(client: Client) {
  const stack = await expectOwnTrace(client);
  const [inner, outer] = [rowOf(stack, 'Compiled.inner'), rowOf(stack, 'Compiled.outer')];
  expect(inner.instructionPointerReference, 'an inlined call').toBe(outer.instructionPointerReference);
  expect(await client.locals(inner)).toEqual({ twice: '40000', last: '<optimized out>' });
  const locals = await client.scope('Locals', outer);
  expect(valuesOf(locals)).toEqual(OUTER);
  const expand = async (wanted: string) =>
    valuesOf(await client.children(locals.find(({ name }) => name === wanted)!.variablesReference));
  // C2 allocates none of these; the first only since JDK 22.
  expect(await expand('either')).toEqual({ tag: '20000' });
  expect(await expand('numbers')).toEqual({ '[0]': '20000', '[1]': '-1' });
  expect(await expand('pair')).toEqual({
    tag: '3',
    word: '"even"',
    small: '-20000',
    big: OUTER.big,
    ratio: OUTER.half,
  });
}

export function compiledSuite({ java }: Jdk) {
  test.each(['C1', 'C2'] as const)(
    'a frame of %s shows its variables at a call, and none between two',
    async (tier) => {
      const client = await stopped(java(TIERS[tier], 'Compiled'));
      await expectCompiledValues(client);

      for (let step = 0; step < 3; step++) await client.move('stepOut');
      expect(await client.locals()).toMatchObject({ twice: '40000' });
      await client.move('stepIn', { granularity: 'instruction' });
      expect(new Set(Object.values(await client.locals()))).toEqual(new Set(['<not recorded at this instruction>']));
    },
  );
}
