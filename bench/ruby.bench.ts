import { join } from 'node:path';
import { test } from 'vitest';
import { DEBIAN_RUBY, Ruby } from '../test/runtimes/ruby/ruby';
import { timeStops } from '../test/runtimes/two-runtimes-bench';
import { binOf } from '../test/versions/chosen';
import { RUBY_VERSIONS } from '../test/versions/runtimes/ruby';

const DEPTHS = [10, 9000];

test("the first page of a stack, on the distribution's Ruby", async () => {
  const ruby = new Ruby(DEBIAN_RUBY);
  for (const tier of ['interpreter', 'YJIT'] as const)
    for (const depth of DEPTHS)
      await timeStops(`Ruby, ${tier}, depth ${depth}`, ruby.launch('deep.rb', tier, `${depth}`));
});

test('the first page of a stack, on Ruby 4.0', async () => {
  const newest = RUBY_VERSIONS.find(({ name }) => name === 'ruby-4.0-x86-64')!;
  const ruby = new Ruby(join(await binOf(newest), 'ruby'));
  for (const depth of DEPTHS)
    await timeStops(`Ruby 4.0, ZJIT, depth ${depth}`, ruby.launch('deep.rb', 'ZJIT', `${depth}`));
});
