import { test } from 'vitest';
import { Client } from '../test/support/client';
import { compile, fixture, scratch, write } from '../test/support/files';

const containers = compile('containers.cpp');

async function milliseconds(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Takes turns between the cases, so that noise hits them alike, and prints each one's median. */
async function compare(rounds: number, cases: Record<string, () => Promise<unknown>>) {
  const times = new Map(Object.keys(cases).map((name) => [name, [] as number[]]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, work] of Object.entries(cases)) times.get(name)!.push(await milliseconds(work));
  }
  for (const [name, all] of times) console.log(`${name}: ${all.sort((a, b) => a - b)[rounds >> 1].toFixed(1)} ms`);
}

test.each(['million', 'big'])('pages of %s', async (name) => {
  const client = await Client.stoppedAt({ program: containers }, { markers: [fixture('containers.cpp'), 'ready'] });
  const page = (start: number) => async () =>
    client.children((await client.evaluate(name)).variablesReference, { filter: 'indexed', start, count: 100 });
  const kind = name === 'big' ? 'std::vector' : 'array';
  await compare(15, { [`${kind}, first 100`]: page(0), [`${kind}, last 100`]: page(999_900) });
});

test('a step and a refresh, by depth', async () => {
  const source = write(
    `${scratch()}/deep.c`,
    `#include <stdlib.h>
     void bottom(void) {
       for (volatile int i = 0;;)
         i++,
         i--;
     }
     void descend(int depth) { depth ? descend(depth - 1) : bottom(); }
     int main(int argc, char **argv) { descend(atoi(argv[1])); }`,
  );
  const program = compile(source);
  const stepAt = async (depth: number) => {
    const client = await Client.stoppedAt({ program, args: [String(depth)] }, { functions: ['bottom'] });
    return async () => {
      await client.move('next');
      await client.request('threads');
      await client.locals((await client.stack({ levels: 20 }))[0]);
    };
  };
  await compare(201, {
    'depth 5': await stepAt(5),
    'depth 50': await stepAt(50),
    'depth 50,000': await stepAt(50_000),
  });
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
