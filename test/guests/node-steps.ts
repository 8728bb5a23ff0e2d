/** Steps in JavaScript, and between it and an N-API addon. */
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { buildSync } from 'esbuild';
import { expect } from 'vitest';
import { nthPrinted } from '../runtimes/two-runtimes-support';
import { buildAddon, waitingRows } from '../runtimes/v8/node';
import { suite } from '../runtimes/v8/suites/suite';
import { lineOf, scratch, write } from '../support/files';
import { ADDON, configOf, expectCleanExit, expectStopAt, guestFixture, stopWith, valueOf } from './node-support';
import { breakAtMarks, expectRoute, runWithMarks } from './support';
import { expectWalk } from './walk';

export const STEPS = suite('steps by lines through calls, exceptions, generators and await', async (node) => {
  const path = guestFixture('steps.cjs');
  const client = await stopWith(node, path, 'main');
  expect((await client.top()).name).toBe('[js] main');
  // A logpoint in a call does not end the step over it.
  await breakAtMarks(client, path, { at: 'double', logMessage: 'doubling {value}' });
  // Step Into passes the many thousand statements of Node's own modules, but not a callback that they run.
  await expectRoute(client, 'next internal, stepIn emit, stepIn double, stepOut call');
  await expectRoute(client, 'stepIn double, next double-return, stepOut after-call');
  await expectRoute(client, 'next try, stepIn throw, next catch, next pair');
  await expectRoute(client, 'next next-1, stepIn yield-1, stepOut next-2, next slow, stepIn task');
  // The other task passes the same lines first.
  await expectRoute(client, 'next await, next resumed');
  expect(await client.locals()).toMatchObject({ name: '"slow"', before: '"slow"' });
  await expectRoute(client, 'stepOut end');
  expect(client.output().match(/doubling \d/g)).toEqual(['doubling 1', 'doubling 2', 'doubling 3', 'doubling 6']);
  await expectCleanExit(client);
});

export const AWAITERS = suite(
  'shows who awaits at breakpoints and steps, in a worker too, through a source map',
  async (node) => {
    const [source, outfile] = [guestFixture('awaiting.mts'), join(scratch(), 'awaiting.mjs')];
    buildSync({ entryPoints: [source], outfile, minifyWhitespace: true, sourcemap: true });
    const client = await runWithMarks(
      configOf(node, '--expose-gc', '--enable-source-maps', outfile),
      source,
      'resumed',
    );
    const waiting = async () => waitingRows(await client.stack());
    for (const [index, thread] of ['main', 'worker'].entries()) {
      await (index === 0 ? client.stopped() : client.move('continue'));
      const traced = await nthPrinted(client, 'awaiting', index);
      const expectTraced = async (from: number) => {
        const rows = (await waiting()).filter((row) => row.source);
        expect(rows.map((row) => `${row.source!.path}:${row.line}:${row.column}`)).toEqual(traced.slice(from));
      };
      await expectTraced(0);
      const [, handle, , serve] = await waiting();
      expect([handle.name, serve.name]).toEqual(['[js] handle', '[js] serve']);

      // The collector moves the waiting calls after their rows were made.
      expect(await valueOf(client, '(gc(), gc(), id + 1)')).toBe('8');
      expect(await client.locals(handle)).toMatchObject({ request: 'Object' });
      expect((await client.evaluate('request.thread', 'watch', handle)).result).toBe(`"${thread}"`);
      await expect(client.evaluate('gc()', 'watch', serve)).rejects.toThrow();
      await expectRoute(client, 'next call, stepIn double');
      await expectTraced(0);
      expect((await client.evaluate('id * 3', 'watch', (await client.stack())[1])).result).toBe('21');
      await expectRoute(client, 'stepOut again, next loaded, stepOut handled');
      await expectTraced(1);
    }
    await expectCleanExit(client);
  },
);

export const MIXED = suite('steps into an N-API function, into its callback, and out of both', async (node) => {
  const client = await stopWith(node, guestFixture('mixed.cjs'), 'add', 'wait');
  await expectRoute(client, 'stepIn c:add, stepOut add');
  expect(await valueOf(client, '[first].map((one) => one * 2)[0]')).toBe('40');
  expect(await client.locals()).toMatchObject({ first: '20' });
  await expectRoute(client, 'next apply, stepIn c:apply');
  await client.breakAt(ADDON, 'call');
  await expectRoute(client, 'continue c:call, stepIn callback');
  await client.breakAt(ADDON);
  expect(await client.names()).toEqual(expect.arrayContaining(['[js] callback', 'apply', '[js] main']));
  await client.move('stepOut');
  expect((await client.top()).name).toBe('apply');
  await expectRoute(client, 'stepOut apply, next fail, stepIn c:fail, stepOut fail, next caught');
  // The callback returns to C at its `await`, and the step goes on where it does.
  await expectRoute(client, 'continue wait, next waited');
  await expectCleanExit(client);
  // Node colours the number, unless our environment says not to. That does not reach an emulated machine.
  expect(stripVTControlCharacters(client.output())).toContain('22 from C');
});

export const WALK = suite("makes a random walk of steps that agrees with the program's own trace", async (node) => {
  const [script, source] = ['walk.cjs', 'walker.c'].map(guestFixture);
  await expectWalk({ program: node.path, args: [script], env: { ADDON: buildAddon(source) } }, [script, source]);
});

export const SOURCE_MAP = suite('follows the source map of a minified bundle', async (node) => {
  const folder = scratch();
  const library = write(
    join(folder, 'src/price.ts'),
    `interface Item {
  net: number;
}

export function price(item: Item): number {
  const gross = item.net * Number(process.env.RATE ?? 2); // @gross
  console.log(gross); // @print
  return gross;
}
`,
  );
  const main = write(
    join(folder, 'src/main.ts'),
    `import { price } from './price';\n\nprice({ net: 4 }); // @first\nprice({ net: 5 }); // @second\n`,
  );
  const outfile = join(folder, 'out/app.js');
  buildSync({ entryPoints: [main], outfile, bundle: true, minifyWhitespace: true, sourcemap: true });
  const client = await runWithMarks(configOf(node, outfile), main, 'first');
  await expectStopAt(client, 'first');
  await expectRoute(client, 'stepIn gross, next print, stepOut second');
  const [later] = await client.breakAt(library, 'gross');
  const [never] = await client.setBreakpoints(write(join(folder, 'src/unused.ts'), 'void 0;\n'), [{ line: 1 }]);
  expect(later).toMatchObject({ verified: true, line: lineOf(library, 'gross') });
  expect(never).toMatchObject({ verified: false, message: expect.stringContaining('has not loaded') });
  await expectRoute(client, 'continue gross');
  await expectCleanExit(client);
});
