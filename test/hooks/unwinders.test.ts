import { describe, expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client, valuesOf } from '../support/client';
import { compile, fixture, hookModule, lineOf, scratch, write } from '../support/files';
import { backtraceNames, plainGdb } from '../support/processes';
import { showUnwinders, stubUnwinder, UNWIND_STUB } from '../support/stub';

const program = compile('through-stub.c');
const source = fixture('through-stub.c');
const inLeaf = (config: object) => Client.stoppedAt({ program, ...NO_BUILTINS, ...config }, { functions: ['leaf'] });

/** An unwinder that changes the stub unwinder's answer, `info`. */
const altered = (change: string) =>
  hookModule(`export default defineUnwinder({ name: 'altered', unwind(frame, target) {
    const info = (${UNWIND_STUB})(frame, target);
    if (info) { ${change} }
    return info;
  } });`);

const named = (name: string, extra = '') =>
  hookModule(`export default defineUnwinder({ name: '${name}', unwind: ${UNWIND_STUB}, ${extra} });`);

test('without an unwinder the stack ends at generated code, and Step Out says why it cannot leave it', async () => {
  const client = await inLeaf({});
  expect(await client.stack()).toMatchObject([
    { name: 'leaf' },
    { name: '??' },
    { name: expect.stringContaining('no unwinder knows the code at 0x'), presentationHint: 'label' },
  ]);
  await client.move('stepOut');
  await expect(client.move('stepOut')).rejects.toThrow('the caller is unknown');
});

describe('registers', () => {
  test('that the unwinder restores or leaves out are right in the callers', async () => {
    const client = await inLeaf({ args: ['3'], unwinders: [stubUnwinder()] });
    const main = (await client.stack()).at(-1)!;
    expect(await client.locals(main)).toMatchObject({ in_rbx: '1111', in_r12: '2222' });
    expect(await client.type('info address in_r12', main)).toContain('$r12');
  });

  test('can go by number, and be lost', async () => {
    const change = `info.registers = { 16: info.registers.pc, 7: info.registers.sp, 1: frame.register(1) + 1n, r12: undefined, xmm1: 1n << 100n }`;
    const client = await inLeaf({ unwinders: [altered(change)] });
    const [, , descend, main] = await client.stack();
    expect(valuesOf(await client.scope('Registers', descend))).toMatchObject({ rbx: '0xbae', rax: '<not saved>' });
    expect(await client.type('p/x $xmm1.uint128', descend)).toMatch(/= 0x10{25}$/);
    expect(await client.locals(main)).toMatchObject({ in_r12: '<optimized out>' });
  });

  test('that an inner frame lost read as undefined, and fp is the frame pointer', async () => {
    const probe = `if (frame.level === 3) console.log('seen', frame.register('r13'), frame.register('fp') === frame.register('rbp'), typeof frame.register('eflags'));
      info.registers.r13 = undefined; if (frame.level === 1) console.log('first', typeof frame.register('r13'), typeof frame.register('xmm0'))`;
    const client = await inLeaf({ args: ['2'], unwinders: [altered(probe)] });
    await client.stack();
    expect(await client.problems()).toEqual([]);
    expect(client.output()).toContain('first bigint bigint');
    expect(client.output()).toContain('seen undefined true undefined');
  });
});

test.each([
  ['undefined', ['leaf', '??', expect.stringContaining('previous frame identical to this frame')]],
  ['frame.pc', ['leaf', '??', '??', 'descend', 'main']],
])('two frames whose ids differ only in special: %s', async (special, names) => {
  // It splits the stub's frame in two, as a JIT would for a call that it has inlined.
  const split = `info.id.special = ${special};
    if (frame.pc === info.id.pc + 14n) info.registers = { pc: frame.pc - 1n, sp: frame.sp };`;
  expect(await (await inLeaf({ unwinders: [altered(split)] })).names()).toEqual(names);
});

describe('the end of a stack', () => {
  test.each([
    ['info.registers.pc = undefined', 'Stack ends: unwinder "altered" lost the return address'],
    ['info.registers.pc = 0n', '??'],
    ['info.registers.pc = 8n', 'Stack ends: the return address 0x8 is not in readable memory'],
  ])('after %s is %j', async (change, last) => {
    const client = await inLeaf({ unwinders: [altered(change)] });
    const names = await client.names();
    expect([names.at(-1), names.filter((name) => name === '??').length]).toEqual([last, 1]);
  });

  test('comes for an unwinder that never ends', async () => {
    const endless = hookModule(`export default defineUnwinder({ name: 'endless', unwind: ({ pc, sp }, target) =>
      target.moduleAt(pc) ? undefined : { id: { sp: sp + 64n, pc }, registers: { pc, sp: sp + 64n } } });`);
    const client = await inLeaf({ unwinders: [endless] });
    expect((await client.names()).at(-1)).toMatch(/^Stack ends: unwinder "endless" left the stack/);
  });
});

describe('which unwinder gets a frame', () => {
  const claimant = async (unwinders: unknown[]) =>
    (await (await inLeaf({ unwinders, frameFilters: [showUnwinders()] })).names())[1];

  test('is the one with the highest priority, its own or its entry’s', async () => {
    const [low, normal, high] = [named('low', 'priority: 99'), named('normal'), named('high', 'priority: 101')];
    expect(await claimant([low, normal])).toBe('by normal');
    expect(await claimant([low, normal, high])).toBe('by high');
    expect(await claimant([high, { module: low, priority: 200 }])).toBe('by low');
  });

  test('is not a disabled one, even if an earlier entry lists it', async () => {
    const first = named('first');
    expect(await claimant([first, named('second'), { module: first, enabled: false }])).toBe('by second');
  });

  test('is not one that a later hook of the same name replaces', async () => {
    const declining = hookModule(
      `export default defineUnwinder({ name: 'same', priority: 1, unwind: () => undefined });`,
    );
    expect(await claimant([named('same'), declining])).toBe('??');
  });
});

test('a module may export several hooks, import others, and get options', async () => {
  const folder = scratch();
  write(`${folder}/node_modules/shout/index.js`, 'exports.shout = (text) => text.toUpperCase();');
  write(`${folder}/lib/unwind.ts`, `export const unwind = ${UNWIND_STUB};`);
  write(
    `${folder}/both.ts`,
    `import { basename } from 'node:path';
     import { shout } from 'shout';
     import { defineFrameFilter, defineUnwinder } from 'framewright';
     import { unwind } from './lib/unwind';
     export default [
       defineUnwinder<{ on: boolean }>({ name: 'both', unwind: (frame, target, { on }) => (on ? unwind(frame, target) : undefined) }),
       defineFrameFilter({ name: 'both', filter: (frames, _, { suffix = basename(import.meta.url) }) =>
         [...frames].map((frame) => ({ ...frame, name: shout(frame.name) + ' ' + suffix })) }),
     ];`,
  );
  const client = await inLeaf({
    cwd: folder,
    unwinders: [{ module: 'both.ts', options: { on: true } }],
    frameFilters: ['./both.ts'],
  });
  expect(await client.names()).toEqual(['LEAF both.ts', '?? both.ts', 'DESCEND both.ts', 'MAIN both.ts']);
});

describe('a hook for a library', () => {
  const host = compile('plugin-host.c');
  const plugin = compile('plugin.c', ['-shared', '-fPIC'], `${scratch()}/libplugin-1.so`);
  const talker = (extra = '') =>
    hookModule(`export default defineUnwinder({ name: 't', unwind() { console.log('asked'); }, ${extra} });`);

  test.each([
    ['objfile', () => ({ module: talker(), objfile: 'libplugin*.so' })],
    ['activate', () => talker(`activate: (target) => target.symbol('plugin_marker') !== undefined`)],
  ])('is not asked until its %s matches', async (_how, entry) => {
    const client = await Client.stoppedAt(
      { program: host, args: [plugin], unwinders: [entry()] },
      { functions: ['main', 'plugin_run'] },
    );
    await client.stack();
    expect(client.output()).not.toContain('asked');
    await client.move('continue');
    await client.stack();
    expect(await client.problems()).toEqual([]);
    expect(client.output()).toContain('asked');
  });
});

test('memory is read afresh at stops that only gdb sees', async () => {
  const watcher = hookModule(`export default defineUnwinder({ name: 'w', unwind(frame, target) {
    if (target.symbolAt(frame.pc)?.name === 'leaf') console.log('counter', target.readU32(target.symbol('counter')));
  } });`);
  const client = new Client();
  await client.launch({ program, ...NO_BUILTINS, unwinders: [watcher, stubUnwinder()] });
  await client.setBreakpoints(source, [{ line: lineOf(source, 'leaf'), condition: 'value == 99' }]);
  await client.request('configurationDone');
  await client.event('exited');
  await client.problems();
  expect(new Set(client.output().match(/counter \d+/g))).toEqual(new Set(['counter 0', 'counter 1']));
});

test('Step Over runs across generated code that calls back into the same function', async () => {
  const client = await Client.stoppedAt(
    { program, ...NO_BUILTINS, args: ['3'], unwinders: [stubUnwinder()] },
    { functions: ['descend'] },
  );
  await client.breakIn();
  await client.move('next');
  expect(await client.stack()).toMatchObject([{ name: 'descend', line: lineOf(source, 'returned') }, { name: 'main' }]);
});

describe('at -O2, next to inline, tail-call and signal frames', () => {
  const optimised = compile('optimised.c', ['-O2']);

  test.each([[['7']], [['7', 'call to nowhere']]])(
    'the stack is the one that unwind tables give (%j)',
    async (args) => {
      const commands = ['set environment STUB_IN_PLACE 1', 'handle SIGSEGV nostop', 'break leaf', 'run', 'backtrace'];
      const expected = backtraceNames(plainGdb(commands, [optimised, ...args])).map((name) =>
        name === 'stub' ? '??' : name,
      );
      expect(expected).toEqual(
        expect.arrayContaining(['inlined_in_handler', '<signal handler called>', 'tail_caller', 'inlined_outer']),
      );

      // It reads registers and symbols in every frame, which has crashed gdb beside such frames.
      const nosy = hookModule(`export default defineUnwinder({ name: 'nosy', priority: 500, unwind(frame, target) {
      for (let number = 0; number < 24; number++) frame.register(number);
      target.symbol('missing_' + frame.level), target.symbolAt(frame.pc), target.mappings();
    } });`);
      const kinds = hookModule(`export default defineFrameFilter({ name: 'kinds', *filter(frames) {
      for (const frame of frames) yield { ...frame, variables: () => [{ name: 'kind', value: frame.kind }] };
    } });`);
      const config = {
        program: optimised,
        ...NO_BUILTINS,
        args,
        unwinders: [nosy, stubUnwinder()],
        frameFilters: [kinds],
        setupCommands: ['handle SIGSEGV nostop'],
      };
      const client = await Client.stoppedAt(config, { functions: ['leaf'] });
      const stack = await client.stack();
      expect(stack.map(({ name }) => name)).toEqual(expected);

      const localsIn = (name: string) => client.locals(stack.find((frame) => frame.name === name));
      expect(await localsIn('main')).toMatchObject({ kind: 'normal', kept: String(7 * (args.length + 1)) });
      expect(await localsIn('inlined_outer')).toMatchObject({ kind: 'inline' });
      expect(await localsIn('tail_caller')).toMatchObject({ kind: 'tailcall' });
      expect(await localsIn('<signal handler called>')).toMatchObject({ kind: 'signal' });
      expect(await client.problems()).toEqual([]);
    },
  );
});

describe('look-ups inside an unwinder', () => {
  const curious = () =>
    hookModule(`export default defineUnwinder({ name: 'curious', priority: 500, unwind(frame, target) {
      if (!target.symbol('stub') || !target.mappings().length || target.symbol('missing_' + frame.level)) throw new Error('wrong answer');
    } });`);

  test('are safe while gdb finds its way back to a selected outer frame', async () => {
    const client = await inLeaf({ args: ['2'], env: { SECOND_THREAD: '1' }, unwinders: [curious(), stubUnwinder()] });
    await client.breakIn();
    const main = (await client.stack()).at(-1)!;
    const script = write(
      `${scratch()}/x.gdb`,
      'frame 5\nprint leaf(1)\nbacktrace\ninfo threads\nthread apply all backtrace\nprint in_rbx\n',
    );
    expect(await client.type(`source ${script}`, main)).toMatch(/= 1111$/);
    expect((await client.evaluate('leaf(in_rbx)', 'watch', main)).result).toBe('1112');
    expect(await client.locals(main)).toMatchObject({ in_rbx: '1111' });
    expect(await client.problems()).toEqual([]);
  });

  test("do not set off a breakpoint's commands early", async () => {
    const script = write(`${scratch()}/x.gdb`, 'break leaf\ncommands\nbacktrace\ncontinue\nend\n');
    const client = await Client.run({
      program,
      ...NO_BUILTINS,
      unwinders: [curious(), stubUnwinder()],
      setupCommands: [`source ${script}`],
    });
    expect(await client.event('exited')).toEqual({ exitCode: 0 });
    expect(await client.problems()).toEqual([]);
    expect(backtraceNames(client.output()).join(' ')).toBe('leaf ?? descend main leaf ?? descend main');
  });
});
