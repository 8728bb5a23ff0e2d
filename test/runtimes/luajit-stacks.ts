/** LuaJIT's stacks, against its debug library. These tests only launch, so they also run under QEMU. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { luajit, script } from './luajit-support';
import { expectToFollow, guestFrames, nthPrinted, plainNames, singleStep } from './two-runtimes-support';

export const AT_STOP = { functions: ['native_stop'] };
const lineWith = (name: string, text: string) =>
  readFileSync(script(name), 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1;
const HANDLER_LINES = ['nil + 1', 'absent()', 'sethook'].map((text) => lineWith('stacks.lua', text));
const ownFrames = (stack: Parameters<typeof guestFrames>[0]) =>
  guestFrames(stack).filter((frame) => !frame.includes('oracle.lua'));

export const expectCrashInTrace = async (client: Client, callers: string[]) => {
  const stack = await client.stack();
  expect(plainNames(stack)).toEqual([
    'ffi_read',
    expect.stringMatching(/^\[lua\] hot \(line uncertain: somewhere in trace \d+\)$/),
    '[lua] outer',
    '[lua] function <traces.lua:25>',
    'native_call',
    '[lua] main chunk',
  ]);
  expect(stack[1].line).toBe(lineWith('traces.lua', 'for index = 1, #addresses'));
  expect(guestFrames(stack).slice(1)).toEqual(callers);
  expect(stack.at(-1)!.name).toMatch(/^(_start|main)$/);
  expect(await client.locals(stack[2])).toHaveProperty('steps');
};

/** `program` is the path of a `luajit`. */
export function testStacks(program: string) {
  const run = (path: string, ...args: string[]) => ({ ...luajit(path, ...args), program });

  describe('interpreted stacks', () => {
    test('match the debug library in callbacks, metamethods, handlers, hooks, finalizers and coroutines', async () => {
      const client = await Client.run(run(script('stacks.lua')), AT_STOP);
      for (let stop = 0; stop < 14; stop++) {
        await client.stopped();
        const stack = await client.stack();
        const [shown, expected] = [ownFrames(stack), await nthPrinted(client, 'stack', stop)];
        // The debug library names a handler or a hook after whatever the code below it was doing.
        const handler = HANDLER_LINES.find((line) => expected[1].endsWith(`stacks.lua:${line}`));
        if (handler) expected[1] = expected[1].replace(/^\S+/, `function <stacks.lua:${handler}>`);
        expect(shown).toEqual(expected);
        expect(stack.at(-1)!.name).toMatch(/^(_start|main)$/);
        const fromText = stack.find(({ source }) => source?.name?.startsWith('[string'))?.source;
        if (fromText) expect((await client.request('source', { source: fromText })).content).toMatch(/\nstop\(\)$/);
        await client.request('continue', { threadId: client.thread });
      }
      expect(await client.event('exited')).toEqual({ exitCode: 0 });
      expect(await client.problems()).toEqual([]);
    });

    test('of a crashing C module read like the program', async () => {
      const client = await Client.stoppedAt(run(script('stacks.lua'), 'crash'));
      const stack = await client.stack();
      const lua = (...names: string[]) => names.map((name) => `[lua] ${name}`);
      expect(plainNames(stack)).toEqual([
        'native_crash',
        ...lua('stop', 'global_function', '__index', 'method', 'function <stacks.lua:22>', 'function <stacks.lua:21>'),
        'native_call',
        ...lua('through_c', 'main chunk'),
      ]);
      expect(stack.find(({ name }) => name === '[C] pcall')).toMatchObject({ presentationHint: 'subtle' });
    });
  });

  describe('a trace', () => {
    test('is unwound and labelled, above its callers', async () => {
      const client = await Client.stoppedAt(run(script('traces.lua')));
      await expectCrashInTrace(client, await nthPrinted(client, 'stack'));
    });
  });

  describe('at every instruction', () => {
    const stepThrough = async (what: string) => {
      const client = await Client.stoppedAt({ ...run(script('steps.lua'), what), guestDebugging: false }, AT_STOP);
      const seen = await nthPrinted<string[][]>(client, 'stacks');
      const stacks = await singleStep(client, 'stepIn');
      expect(new Set(stacks.map((stack) => stack.at(-1)!.name))).toEqual(new Set([(await client.names()).at(-1)]));
      expect(stacks.flat().filter(({ presentationHint }) => presentationHint === 'label')).toEqual([]);
      expect(await client.problems()).toEqual([]);
      // Names are left out, since the debug library's are wrong after a tail call.
      const places = (frames: string[]) => frames.map((frame) => frame.replace(/^.* \//, '/'));
      return { stacks, seen: seen.map(places), places: stacks.map((stack) => places(ownFrames(stack))) };
    };

    test('of calls and returns, the stack is one that the program had', async () => {
      const { stacks, seen, places } = await stepThrough('calls');
      const doubts = stacks.map((stack) => guestFrames(stack)[0].includes('(line uncertain)'));
      expectToFollow(
        places.filter((_, step) => !doubts[step]),
        seen,
      );
      const callers = seen.map((stack) => stack.slice(1));
      for (const stack of places.filter((_, step) => doubts[step])) expect(callers).toContainEqual(stack.slice(1));
      expect(doubts.filter(Boolean).length / doubts.length).toBeLessThan(0.02);
    });

    test("of an FFI callback's stub and prologue, the callers are right", async () => {
      const client = await Client.stoppedAt(run(script('stacks.lua')), { functions: ['ffi_apply'] });
      const callers = await client.names();
      const tops = new Set<string | undefined>();
      for (let step = 0; step < 24; step++) {
        await client.move('stepIn', { granularity: 'instruction' });
        const stack = await client.stack();
        expect(stack.slice(-callers.length).map(({ name }) => name)).toEqual(callers);
        tops.add(stack[0].moduleId?.toString().replace(/.*\//, ''));
      }
      expect([...tops]).toEqual(['native.so', undefined, 'luajit']);
    });

    test.each([
      ['pcall', 'pcall(native.call'],
      ['compiler', 'for _ = 1, 100'],
    ])('of the jump to where an error is caught by %s, the Lua rows stay', async (what, line) => {
      const launch = { ...run(script('errors.lua'), what), guestDebugging: false };
      // LuaJIT calls it once it has found the frame that catches.
      const client = await Client.stoppedAt(launch, { functions: ['_Unwind_SetIP'] });
      await client.breakIn();
      const expected = [
        `catch ${script('errors.lua')}:${lineWith('errors.lua', line)}`,
        expect.stringMatching(/^main/),
      ];
      const root = (await client.names()).at(-1);
      const callers = new Set<string>();
      for (let stack, depth = 0; depth >= 0;) {
        stack = await client.stack();
        expect([guestFrames(stack), stack.at(-1)!.name]).toEqual([expected, root]);
        expect(stack.map(({ name }) => name).join()).not.toContain('LuaJIT interpreter,LuaJIT interpreter');
        depth = stack.findIndex(({ name }) => name === '_Unwind_RaiseException');
        if (depth >= 0) callers.add(stack[depth + 1].instructionPointerReference!);
        // The loop that copies the registers is long, and leads to nothing new once it has copied the return address.
        const leaves = depth > (callers.size > 1 ? 0 : 1);
        await client.move(leaves ? 'stepOut' : 'stepIn', { granularity: 'instruction' });
      }
      expect(callers.size).toBeGreaterThan(1);
    });

    test('of traces and their exits, the callers are right', async () => {
      const { stacks, seen, places } = await stepThrough('traces');
      for (const stack of places) expect(seen).toContainEqual(stack);
      const tops = new Set(stacks.map((stack) => guestFrames(stack)[0].replace(/ \/.*/, '').replace(/\d+\)/, 'N)')));
      expect([...tops]).toEqual(
        expect.arrayContaining([
          'hot',
          'hot (line uncertain: somewhere in trace N)',
          'hot (line uncertain: leaving a trace)',
        ]),
      );
    });
  });

  test('locals, varargs and upvalues have their values, and a tail call is not named as its caller', async () => {
    const client = await Client.stoppedAt(run(script('values.lua')), AT_STOP);
    const [, frame] = await client.stack();
    expect(frame.name).toBe('[lua] function <values.lua:4> (called through forwards)');
    const locals = await client.scope('Locals', frame);
    const childrenOf = async (name: string) =>
      valuesOf(await client.children(locals.find((local) => local.name === name)!.variablesReference));
    const object = (type: string) => expect.stringMatching(`^${type}: 0x[0-9a-f]+$`);

    expect(valuesOf(locals)).toEqual({
      argument: '1',
      '...': '2 values',
      'whole (shadowed)': '42',
      whole: '"from outside"',
      half: '-0.5',
      infinite: 'inf',
      yes: 'true',
      no: 'false',
      none: 'nil',
      text: String.raw`"a\t\"b\"\n"`,
      unicode: '"é値"',
      binary: String.raw`"\255\000"`,
      long: `"${'値'.repeat(333)}"… (6000 bytes)`,
      list: object('table'),
      many: object('table'),
      closure: 'function <values.lua:4>',
      c_function: 'C function native_stop',
      built_in: 'built-in function',
      thread: object('thread'),
      data: object('cdata'),
      file: object('userdata'),
      index: '7',
      inner: 'function <values.lua:4>',
      native: object('table'),
      captured: '"from outside"',
    });
    expect(await childrenOf('...')).toEqual({ '[1]': '2', '[2]': '3' });
    const list = { '[1]': '10', '[2]': '20', name: '"x"', '[2.5]': 'true', '(metatable)': object('table') };
    expect(await childrenOf('list')).toEqual(list);
    expect(await childrenOf('many')).toMatchObject({ '[1000]': '1000', '…': 'more' });
  });

  test.each([
    ['function', ['[lua] function <damaged.lua:3>']],
    ['link', ['[lua] function <damaged.lua:3>']],
    ['cycle', ['[lua] function <damaged.lua:3>']],
    ['state', []],
  ])('a damaged %s gives a shorter stack', async (how, kept) => {
    const client = await Client.stoppedAt(run(script('damaged.lua'), how));
    const gap = 'Lua frames are missing here: their memory is damaged';
    expect(plainNames(await client.stack())).toEqual(['native_damage', ...kept, gap, 'native_call']);
    expect(await client.problems()).toEqual([]);
  });
}
