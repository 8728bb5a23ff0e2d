import { test } from 'vitest';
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
