import { describe, expect, test } from 'vitest';
import { Client } from '../test/support/client';
import { compile, fixture } from '../test/support/files';
import { interleave, milliseconds } from './measure';

const containers = compile('containers.cpp');

test.each(['million', 'big'])('pages of %s', async (name) => {
  const client = await Client.stoppedAt({ program: containers }, { markers: [fixture('containers.cpp'), 'ready'] });
  const page = (start: number) => () =>
    milliseconds(async () =>
      client.children((await client.evaluate(name)).variablesReference, { filter: 'indexed', start, count: 100 }),
    );
  const kind = name === 'big' ? 'std::vector' : 'array';
  await interleave(`A million elements: ${kind}`, 15, { 'first 100': page(0), 'last 100': page(999_900) });
});

test('containers before their constructors', async () => {
  const client = await Client.stoppedAt(
    { program: containers },
    { markers: [fixture('containers.cpp'), 'unconstructed'] },
  );
  let locals: Awaited<ReturnType<Client['scope']>> = [];
  console.log(
    `unconstructed, listing: ${(await milliseconds(async () => (locals = await client.scope('Locals')))).toFixed(1)} ms`,
  );
  for (const { name, variablesReference } of locals.filter((local) => local.variablesReference)) {
    console.log(
      `unconstructed ${name}, expanding: ${(await milliseconds(() => client.children(variablesReference))).toFixed(1)} ms`,
    );
  }
});

describe.each([
  ['values/large.cpp', ['map', 'set', 'multimap', 'list', 'forward', 'hashed', 'counted']],
  ['values/large.rs', ['map', 'list', 'hashed']],
])('a million elements that have to be walked: %s', (file, names) => {
  const source = fixture(file);

  test('pages', async () => {
    const setupCommands = [`source ${fixture('values/counted.py')}`];
    const launch = { program: compile(source), args: ['1000000'], setupCommands };
    const client = await Client.stoppedAt(launch, { markers: [source, 'ready'] });
    for (const name of names) {
      let row: Awaited<ReturnType<Client['evaluate']>>;
      const page = (start: number) => () =>
        milliseconds(async () => {
          const range = { filter: row.indexedVariables ? 'indexed' : 'named', start, count: 100 };
          expect(await client.children(row.variablesReference, range)).toHaveLength(100);
        });
      const firstPage = (start: number) => async () => {
        // A console command may have changed anything, so what has been walked is dropped.
        await client.type('echo');
        row = await client.evaluate(name);
        return page(start)();
      };
      await interleave(`A million elements: ${name} of ${file}`, 3, {
        'first 100': firstPage(0),
        'last 100, at first': firstPage(999_900),
        'the 100 before them': page(999_800),
        'middle 100, at first': firstPage(500_000),
        'the 100 after them': page(500_100),
      });
    }
  });
});
