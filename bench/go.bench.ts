import { test } from 'vitest';
import { PURE, sourceOf, Toolchain } from '../test/runtimes/go/toolchain';
import { Client } from '../test/support/client';
import { scratch } from '../test/support/files';

const go = new Toolchain();

async function time(work: () => Promise<unknown>) {
  const start = performance.now();
  await work();
  return `${Math.round(performance.now() - start)} ms`;
}

test('the pages of a stack that crosses cgo', async () => {
  const client = await Client.stoppedAt({ program: await go.build('mixed'), cwd: scratch() });
  const first = await time(() => client.stack({ levels: 20 }));
  const second = await time(() => client.stack({ startFrame: 20, levels: 20 }));
  console.log(`Go across cgo: first page ${first}, second page ${second}`);
});

test.each([200, 100_000])('a stop among %i goroutines', async (count) => {
  const program = await go.build('crowd', { env: PURE });
  const client = await Client.stoppedAt({ program, args: [`${count}`] }, { markers: [sourceOf('crowd'), 'loop'] });
  const refresh = () => Promise.all([client.threads(), client.stack({ levels: 20 })]);
  const first = await time(refresh);
  const later = await time(async () => {
    for (let stop = 0; stop < 10; stop++) await client.move('continue').then(refresh);
  });
  console.log(`Go, ${count} goroutines: first stop ${first}, ten more ${later}`);
});
