import { expect, test } from 'vitest';
import { valuesOf } from '../../../support/client';
import { rowOf, stopped, type Jdk } from '../java';

export function valueSuite(jdk: Jdk) {
  const { java } = jdk;
  const ARGUMENTS = ['1099511627776', '"héllo"', 'ImmutableCollections$ListN', '0.5'];

  test.each([
    ['compressed', []],
    ['full', ['-XX:-UseCompressedOops', '-XX:-UseCompressedClassPointers']],
  ])('an interpreted frame shows the variables in scope, with %s pointers', async (_, flags) => {
    const client = await stopped(java(flags, 'Values'));
    const locals = await client.scope('Locals', rowOf(await client.stack(), 'Values.show'));
    const [big, latin, list, half] = ARGUMENTS;
    expect(valuesOf(locals)).toEqual({
      ...{ this: 'Values', big, latin, list, half },
      ...{ yes: 'true', small: '-2', medium: '-300', letter: "'é'", count: '-41', tenth: '0.1', whole: '3.0' },
      ...{ wide: '"日本\\n"', nothing: 'null', boxed: '12', numbers: 'int[5001]', table: 'String[1][]' },
      point: 'Values$Point',
    });

    const expand = async (...path: string[]) => {
      let list = locals;
      for (const step of path) list = await client.children(list.find(({ name }) => name === step)!.variablesReference);
      return valuesOf(list);
    };
    expect(await expand('point', 'next')).toEqual({ id: '7', x: '-3', label: '"origin"', next: 'Values$Point' });
    expect(await expand('table', '[0]')).toEqual({ '[0]': '"a"', '[1]': 'null' });
    const numbers = locals.find(({ name }) => name === 'numbers')!;
    const end = await client.children(numbers.variablesReference, { filter: 'indexed', start: 4999, count: 2 });
    expect([numbers.indexedVariables, valuesOf(end)]).toEqual([5001, { '[4999]': '0', '[5000]': '9' }]);
  });

  test('without -g, it shows the receiver and the arguments', async () => {
    const client = await stopped(jdk.build(['Values'], ['-g:source,lines'])([], 'Values'));
    const [arg0, arg1, arg2, arg3] = ARGUMENTS;
    const locals = await client.locals(rowOf(await client.stack(), 'Values.show'));
    expect(locals).toEqual({ this: 'Values', arg0, arg1, arg2, arg3 });
  });
}
