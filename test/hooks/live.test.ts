import { readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client } from '../support/client';
import { buildToy, compile, hookModule, lineOf, scratch, write } from '../support/files';
import { hasHost } from '../support/processes';
import { stubUnwinder } from '../support/stub';

const program = compile('through-stub.c');
const atLeaf = (config: object = {}) => Client.stoppedAt({ program, ...config }, { functions: ['leaf'] });
const WHOLE = ['leaf', '??', 'descend', 'main'];
const CUT = ['leaf', '??', expect.stringMatching(/^Stack ends: no unwinder/)];

const tagging = (name: string, extra = '') =>
  `export default defineFrameFilter({ name: '${name}', ${extra} *filter(frames) {
    for (const frame of frames) yield frame.module ? frame : { ...frame, name: frame.name + ' ${name}' };
  } });`;
const redrawn = (client: Client) => client.event('invalidated', ({ areas }) => areas.includes('stacks'));
const problemsAre = (client: Client, holds: (problems: { message: string }[]) => boolean) =>
  client.event('framewright.hooksChanged', ({ problems }) => holds(problems));
const listed = async (client: Client, name: string) =>
  (await client.request('framewright.hooks')).hooks.find((hook: { name: string }) => hook.name === name);
describe('saving', () => {
  test('follows an import, also one that does not exist yet', async () => {
    const module = hookModule(`import { name } from './name';
export default defineFrameFilter({ name: 'f', filter: (frames) => [...frames].map((frame) => ({ ...frame, name })) });`);
    const client = await atLeaf({ frameFilters: [module] });
    expect(await listed(client, 'hook.ts')).toMatchObject({ state: 'failed', problem: { path: module, line: 2 } });
    for (const name of ['first', 'second']) {
      write(join(dirname(module), 'name.ts'), `export const name = '${name}';`);
      await redrawn(client);
      expect((await client.top()).name).toBe(name);
    }
    expect(await listed(client, 'f')).not.toHaveProperty('problem');
  });

  test('tells of a module that is deleted, and keeps it until it is back', async () => {
    const module = hookModule(tagging('good'));
    const client = await atLeaf({ frameFilters: [module] });
    expect((await client.names())[1]).toBe('?? good');
    renameSync(module, `${module}.away`);
    await problemsAre(client, (problems) => problems.length === 1);
    expect((await client.names())[1]).toBe('?? good');
    renameSync(`${module}.away`, module);
    await redrawn(client);
    expect(await listed(client, 'good')).not.toHaveProperty('problem');
    expect(await client.problems()).toEqual([expect.stringMatching(/hook.ts does not exist.*last good version/)]);
  });

  test('tells once of two hooks with one name', async () => {
    const [first, second] = [hookModule(tagging('same')), hookModule(tagging('same'))];
    const client = await atLeaf({ frameFilters: [first, second] });
    write(second, `${readFileSync(second, 'utf8')}\n`);
    await redrawn(client);
    expect((await client.names())[1]).toBe('?? same');
    expect(await client.problems()).toEqual([
      `Two frame filters are named "same", so the later one, in ${second}, replaces the one in ${first}. To use both, rename one.`,
    ]);
  });

  test('keeps the last good version of a module that does not compile, throws, or exits as it loads', async () => {
    const module = hookModule(tagging('good'));
    const good = readFileSync(module, 'utf8');
    const client = await atLeaf({ frameFilters: [module] });
    expect((await client.names())[1]).toBe('?? good');
    for (const [text, expected] of [
      ['\nconst = 1;', /Expected identifier/],
      ['\nthrow new Error("early");', /threw Error: early/],
      ['\nprocess.exit(3);', /process.exit\(3\)/],
    ] as const) {
      write(module, text);
      const { problems } = await problemsAre(client, (all) => all.some(({ message }) => expected.test(message)));
      expect(problems).toMatchObject([{ path: module, line: 2, message: expect.stringMatching(/last good version/) }]);
      expect((await client.names())[1]).toBe('?? good');
    }
    write(module, good.replaceAll('good', 'better'));
    await expect.poll(async () => (await client.names())[1]).toBe('?? better');
    expect(client.events.findLast(({ event }) => event === 'framewright.hooksChanged')?.body.problems).toEqual([]);
  });
});

test('a row that stays selected through a save shows the new variables', async () => {
  const text = (name: string) => `export default { name: 'f', filter: (all) => [...all].map((frame) =>
    ({ ...frame, name: '${name}', variables: () => [{ name: 'version', value: '${name}' }] })) };`;
  const module = hookModule(text('old'));
  const client = await atLeaf({ frameFilters: [module], __keepFocus: true });
  const selected = await client.top();
  write(module, text('new'));
  expect(await client.stopped()).toMatchObject({ preserveFocusHint: true, reason: 'function breakpoint' });
  expect(await client.locals(selected)).toMatchObject({ version: 'new' });
});

describe('changed settings', () => {
  test('bring the first hook, change it, outlast a restart and take it away', async () => {
    const client = await atLeaf(NO_BUILTINS);
    expect(await client.names()).toEqual(CUT);
    const settings = { ...NO_BUILTINS, unwinders: [stubUnwinder()], frameFilters: [hookModule(tagging('new'))] };
    await client.request('framewright.configureHooks', settings);
    await redrawn(client);
    expect(await client.names()).toEqual(WHOLE.with(1, '?? new'));

    await client.request('restart', { arguments: { program, ...NO_BUILTINS } });
    await client.stopped();
    expect(await client.names()).toEqual(WHOLE.with(1, '?? new'));

    await client.request('framewright.configureHooks', NO_BUILTINS);
    expect(await client.names()).toEqual(CUT);
    await client.request('framewright.configureHooks', {});
    expect(await client.names()).toEqual(WHOLE);
    await expect(client.request('framewright.configureHooks', { sourceRoots: 3 })).rejects.toThrow(/"sourceRoots"/);
    expect(await client.problems()).toEqual([]);
  });

  test('bring the first JIT reader, which binds a breakpoint in code that comes later', async () => {
    const { program, args, cwd, jitReaders } = buildToy();
    const client = await Client.stoppedAt({ program, args, cwd, stopAtEntry: true });
    await client.setBreakpoints(join(cwd, 'factorial.toy'), [{ line: 8 }]);
    await client.request('framewright.configureHooks', { jitReaders });
    await client.move('continue');
    expect(await client.top()).toMatchObject({ name: 'factorial', line: 8 });
    expect(await client.type('bt 1')).toMatch(/^#0 .* factorial \(\) at .*factorial.toy:8/);

    for (const enabled of [false, true])
      await client.request('framewright.enableHook', { kind: 'jitReader', name: 'toy', enabled });
    await client.move('continue');
    expect(await client.top()).toMatchObject({ name: 'factorial', line: 8 });
    expect(client.output()).not.toMatch(/JITed/);
  });
});

describe('the list of hooks', () => {
  test('has the built-ins, which can be switched, without a host', async () => {
    const client = await Client.stoppedAt({ program, builtins: { perf: false } }, { functions: ['main', 'leaf'] });
    await client.stack();
    expect(await listed(client, 'prologue')).toMatchObject({ kind: 'unwinder', state: 'waiting', priority: -1000 });
    expect(await listed(client, 'perf')).toMatchObject({ state: 'off' });
    await client.request('framewright.enableHook', { kind: 'unwinder', name: 'prologue', enabled: false });
    expect(await client.type('bt')).toMatch(/^#0 +main /);
    expect(hasHost(client)).toBe(false);
    await client.move('continue');
    expect(await client.names()).toEqual(CUT);
    expect(hasHost(client)).toBe(true);
  });

  test("counts frames and time, and has each hook's last error", async () => {
    const broken = hookModule(
      `export default defineUnwinder({ name: 'broken', priority: 200, unwind() { throw new Error('no'); } });`,
    );
    const idle = hookModule(tagging('idle', 'activate: () => false,'));
    const client = await atLeaf({
      unwinders: [stubUnwinder(), broken],
      frameFilters: [hookModule(tagging('tag')), idle],
    });
    await client.stack();
    const stub = await listed(client, 'stub');
    expect(stub).toMatchObject({ state: 'active', priority: 100 });
    expect(Math.min(stub.frames, stub.milliseconds)).toBeGreaterThan(0);
    expect(await listed(client, 'tag')).toMatchObject({ frames: 1 });
    expect(await listed(client, 'idle')).toMatchObject({ state: 'waiting', frames: 0 });
    expect(await listed(client, 'broken')).toMatchObject({ frames: 0, problem: { path: broken, line: 2 } });
  });

  test("is shown and switched by gdb's own commands, and a switch outlasts a save", async () => {
    const first = hookModule(tagging('a', 'priority: 150,'));
    const client = await atLeaf({
      unwinders: [stubUnwinder()],
      frameFilters: [first, hookModule(tagging('b'))],
      setupCommands: ['disable unwinder global prologue'],
    });
    expect(await client.type('info unwinder global stub|prologue|frame')).toBe(
      'Global:\n  stub\n  prologue [disabled]',
    );
    expect(await client.type('info frame-filter')).toMatch(/global frame-filters:\n.*\n +150 +Yes +a\n +100 +Yes +b/);

    expect(await client.type('disable unwinder global stub')).toBe('1 unwinder disabled');
    await redrawn(client);
    expect(await client.names()).toEqual(CUT.with(1, '?? a b'));
    expect(await listed(client, 'stub')).toMatchObject({ state: 'disabled' });
    await client.type('enable unwinder global stub');
    await client.type('set frame-filter priority global b 200');
    expect(await client.names()).toEqual(WHOLE.with(1, '?? b a'));
    await client.type('disable frame-filter global b');
    write(first, readFileSync(first, 'utf8').replace("' a'", "' saved'"));
    await expect.poll(() => client.names()).toEqual(WHOLE.with(1, '?? saved'));
    await client.type('disable frame-filter all');
    expect(await client.names()).toEqual(WHOLE);
    await expect(client.type('enable frame-filter global c')).rejects.toThrow(/'c' not found/);
  });
});

describe('the decorated stack', () => {
  const folding = () =>
    hookModule(`export default defineFrameFilter({ name: 'fold', *filter(frames) {
      const [leaf, stub, descend, ...rest] = frames;
      yield leaf;
      const variables = () => [{ name: 'n', value: '7' }];
      yield { ...stub, name: 'guest', source: { path: '/guest/a.toy', line: 3 }, variables, elided: [descend] };
      yield* rest;
    } });`);

  test('is what bt prints in all its forms, and what is copied', async () => {
    const client = await atLeaf({ unwinders: [stubUnwinder()], frameFilters: [folding()] });
    const whole =
      /#0 .*leaf \(value=0\).*\n#1 .* guest \(\) at \/guest\/a.toy:3\n +#2 .* descend \(depth=1\).*\n#3 .* main /;
    for (const command of ['bt', 'where', 'thread apply all bt', 'pipe bt | cat'])
      expect(await client.type(command)).toMatch(whole);
    expect(await client.type('bt full 2')).toMatch(/a.toy:3\n +n = 7\n/);
    expect(await client.type('bt -1')).toMatch(/^#3 .* main [^\n]*$/);
    expect(await client.type('bt -no-filters')).not.toMatch(/guest/);
    const { text } = await client.request('framewright.stackText', { threadId: client.thread });
    expect(text).toMatch(/^ +#0 leaf .*\n +#1 guest +\/guest\/a.toy:3\n +#2 {3}descend .*\n +#3 main .*\n$/);

    for (const name of ['stub', 'prologue']) await client.type(`disable unwinder global ${name}`);
    await client.request('framewright.configureHooks', { frameFilters: [hookModule(tagging('t'))] });
    expect(await client.type('bt')).toMatch(/#1 .* \?\? t \(\)\nStack ends: no unwinder knows/);
  });

  test('has the rows of one frame aligned under its number in bt', async () => {
    const twice = hookModule(
      `export default { name: 't', filter: (all) => [...all].flatMap((f) => [{ ...f, name: 'inner' }, f]) };`,
    );
    expect(await (await atLeaf({ frameFilters: [twice] })).type('bt 2')).toMatch(
      /^#0 {2}inner .*\n {4}leaf \(value=0\)/,
    );
  });

  test('is explained frame by frame', async () => {
    const throwing = hookModule(
      `export default defineUnwinder({ name: 'rash', priority: 200, unwind(f, t) { t.readU8(0n); } });`,
    );
    const client = await atLeaf({
      unwinders: [stubUnwinder(), throwing],
      frameFilters: [folding(), hookModule(tagging('tag'))],
    });
    const stack = await client.stack();
    const explain = async (index: number) =>
      (await client.request('framewright.explainFrame', { frameId: stack[index].id })).text;
    const before = await listed(client, 'stub');
    const text = await explain(1);
    const callerSp = (await client.evaluate('$sp', 'watch', stack[2])).result.match(/0x\w+/)[0];
    for (const line of [
      `rash \\(priority 200\\) +threw MemoryError: .* \\(${throwing}:2\\)`,
      'stub \\(priority 100\\) +claimed it',
      'prologue \\(priority -1000\\) +not asked: the frame was claimed already',
      'unwound by +stub',
      `frame id +sp ${callerSp}, pc 0x\\w+000`,
      `rip +${stack[2].instructionPointerReference} +recovered`,
      'rbx +0x457 +recovered',
      'r12 +0x8ae +unchanged',
      'fold \\(priority 100\\) +name: "\\?\\?" → "guest"',
      'gave it variables',
      'tag \\(priority 100\\) +name: "guest" → "guest tag"',
    ])
      expect(text).toMatch(new RegExp(`^ +${line}$`, 'm'));
    expect(await listed(client, 'stub')).toEqual(before);

    const native = await explain(2);
    expect(native).toMatch(/stub .* declined\n.*unwound by +gdb\n +frame id +sp 0x.*folded it under "guest"/s);
    expect(native).toContain(`through-stub.c:${lineOf(stack[2].source!.path!, 'call')}`);
    expect(await client.type('hooks explain', stack[2])).toBe(native.trimEnd());
    expect(await explain(3)).toMatch(/stack ends +this is the outermost frame/);
    await expect(client.request('framewright.explainFrame', { threadId: 1, index: 9 })).rejects.toThrow(
      /no frame in row 9/,
    );
  });

  test('is explained where it ends, and recorded without replacing a file', async () => {
    const client = await atLeaf(NO_BUILTINS);
    const { text } = await client.request('framewright.explainFrame', { threadId: client.thread, index: 2 });
    expect(text).toMatch(/^Frame 1 .*unwound by +nobody/s);
    const file = write(join(scratch(), 'mine.json'), 'mine');
    await expect(client.type(`hooks record ${file}`)).rejects.toThrow(/exists already/);
    expect(readFileSync(file, 'utf8')).toBe('mine');
  });
});
