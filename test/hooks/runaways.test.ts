/** Stacks and hooks that go on for ever, or go nowhere. */
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, hookModule } from '../support/files';
import { stubUnwinder } from '../support/stub';

const program = compile('through-stub.c');
const inLeaf = (config: object = {}) => Client.stoppedAt({ program, ...config }, { functions: ['leaf'] });
const withFilter = (body: string, config = {}) =>
  inLeaf({
    frameFilters: [hookModule(`export default defineFrameFilter({ name: 'bad', *filter([frame]) { ${body} } });`)],
    ...config,
  });

test('a filter that yields for ever ends at the limit', async () => {
  const client = await withFilter('for (;;) yield frame;');
  expect(await client.names({ startFrame: 599_999, levels: 20 })).toEqual([
    'leaf',
    'Stack ends: it is longer than the limit of 600,000 frames',
  ]);
});

test('a hook that eats memory outside the heap is switched off', async () => {
  const client = await withFilter('for (const all = []; ; ) all.push(Buffer.alloc(1e8, 1));', { hookTimeout: 100_000 });
  expect((await client.names())[0]).toBe('leaf');
  expect(await client.problems()).toEqual([expect.stringContaining('"bad" used more than 2048 MB')]);
});

test('an answer of hooks that is too large fails its request alone', async () => {
  const client = await withFilter("yield frame; yield { ...frame, name: 'x'.repeat(7e7) };");
  await expect(client.stack()).rejects.toThrow('limit of 64 MiB');
  expect(await client.names({ levels: 1 })).toEqual(['leaf']);
});

test.each([
  ['the console', "console.log('x'.repeat(1e6))"],
  ['its standard output', "require('node:fs').writeSync(1, 'x'.repeat(1e6))"],
  ['its standard error', "require('node:fs').writeSync(2, 'x'.repeat(1e6))"],
])('a flood that a hook writes to %s is cut short, with a notice', async (_stream, print) => {
  const client = await withFilter(`for (let n = 0; n < 50; n++) ${print}; yield frame;`, { hookTimeout: 100_000 });
  expect((await client.names())[0]).toBe('leaf');
  expect(await client.problems()).toEqual([]);
  expect(client.output().length).toBeLessThan(10e6);
  expect(client.output().includes('some of it is left out')).toBe(true);
});

test('a huge error of a hook is shortened', async () => {
  const client = await withFilter("throw new Error('x'.repeat(1e7));");
  await client.names();
  expect((await client.problems()).map(({ length }) => length < 3000)).toEqual([true]);
});

test.each([
  [
    'a smashed stack',
    'set var *(long (*)[4]) $rbp = {0x41414141, 0x41414141, 0x41414141, 0x41414141}',
    /not in readable memory/,
  ],
  ['an unreadable stack pointer', 'set var $rsp = $rbp = 16', /memory/],
])('%s still gives its top frame, and a row that says why there is no more', async (_fault, damage, reason) => {
  const client = await inLeaf({ unwinders: [stubUnwinder()] });
  await client.type(damage);
  expect(await client.stack({ levels: 20 })).toMatchObject([
    { name: 'leaf' },
    { name: expect.stringMatching(reason), presentationHint: 'label' },
  ]);
});

test('working ahead gives each frame the registers that gdb would, and is kept to what is asked for', async () => {
  const recursive = compile('deep-generated.c');
  const unwinder = hookModule(`export default defineUnwinder({ name: 'count', unwind(frame, target) {
    if (target.moduleAt(frame.pc)) return undefined;
    // Each frame keeps its depth in rbx, and all share r12.
    const depth = frame.register('rbx');
    console.log('level', frame.level, depth === BigInt(frame.level - 1) && frame.register('r12') === 77n && (frame.level === 1 || frame.register('rax') === undefined));
    return { id: { sp: frame.sp + 16n, pc: 1n }, registers: { pc: target.readPointer(frame.sp + 8n), sp: frame.sp + 16n, rbx: target.readPointer(frame.sp) } };
  } });`);
  const client = await Client.stoppedAt({ program: recursive, unwinders: [unwinder] }, { functions: ['bottom'] });
  const levels = () => [...client.output().matchAll(/^level (\d+) true/gm)].map(([, level]) => Number(level));
  await client.stack({ levels: 20 });
  await expect.poll(levels).toContain(19);
  expect(Math.max(...levels())).toBeLessThan(45);
  expect(await client.names()).toEqual(['bottom', ...Array(300).fill('??'), 'main']);
  await expect.poll(() => new Set(levels()).size).toBe(300);
});
