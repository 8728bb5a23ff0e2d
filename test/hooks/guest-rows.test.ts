/** Guest rows, their scopes and the kit, on the example VM. */
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { describe, expect, test } from 'vitest';
import { buildTiny, TINY_HOOK } from '../examples/tiny-vm';
import { Client, valuesOf } from '../support/client';
import { compile, scratch, write } from '../support/files';

const tiny = buildTiny();
const hook = (body: string) => write(join(scratch(), 'hook.ts'), `import * as kit from 'framewright';\n${body}\n`);
const filter = (priority: number, body: string) =>
  hook(
    `export default kit.defineFrameFilter({ name: 'own', priority: ${priority}, *filter(frames, target) { for (const frame of frames) { ${body} } } });`,
  );
const BEFORE = 200;
const AFTER = 50;
const crash = (...filters: string[]) => Client.stoppedAt({ ...tiny, frameFilters: [TINY_HOOK, ...filters] });
const rowNamed = async (client: Client, name: string) => (await client.stack()).find((row) => row.name === name)!;
const scopeNames = async (client: Client, row: DAP.StackFrame) =>
  (await client.request('scopes', { frameId: row.id })).scopes.map(({ name }: DAP.Scope) => name);

describe('a guest row', () => {
  test("has the interpreter's variables in a scope of their own, which a hover does not search", async () => {
    const client = await crash();
    const row = await rowNamed(client, '[tiny] share');
    expect(await scopeNames(client, row)).toEqual(['Locals', 'Native Locals', 'Registers']);
    expect(await client.locals(row)).toEqual({ cake: '30', guests: '0', pieces: '120' });
    expect(valuesOf(await client.scope('Native Locals', row))).toHaveProperty('operand', '2');
    expect((await client.evaluate('cake', 'hover', row)).result).toBe('30');
    await expect(client.evaluate('operand', 'hover', row)).rejects.toThrow(
      '"operand" is not a variable of this frame.',
    );
    expect((await client.evaluate('operand + 1', 'watch', row)).result).toBe('3');
    expect((await client.evaluate('operand', 'hover', await rowNamed(client, 'run'))).result).toBe('2');
    expect(await client.type('bt full 3', row)).toMatch(
      /\[tiny\] share.*\n\s+cake = 30\n\s+guests = 0\n\s+pieces = 120\n\s+\[tiny\] serve/,
    );
  });

  test('is explained where a filter marks it, gives it scopes or detaches it', async () => {
    const marks = "guest: { runtime: 'mine' }, detached: true, scopes: []";
    const client = await crash(filter(AFTER, `yield frame.level === 0 ? { ...frame, ${marks} } : frame;`));
    const { text } = await client.request('framewright.explainFrame', { threadId: client.thread, index: 0 });
    expect(text).toMatch(/guest: none → "mine"\n +gave it scopes\n +detached it from its native frame/);
  });

  test('has scopes of its own, which a hover searches in order and which hide no command', async () => {
    const list = (...names: string[]) =>
      `() => ${JSON.stringify(names.map((name) => ({ name, value: `global ${name}` })))}`;
    const client = await crash(
      filter(
        AFTER,
        `yield frame.guest ? { ...frame, scopes: [{ name: 'Globals', variables: ${list('cake', 'operand', 'info')} }] } : frame;`,
      ),
    );
    const row = await rowNamed(client, '[tiny] share');
    expect(await scopeNames(client, row)).toEqual(['Locals', 'Globals', 'Native Locals', 'Registers']);
    expect((await client.evaluate('cake', 'hover', row)).result).toBe('30');
    expect((await client.evaluate('operand', 'hover', row)).result).toBe('global operand');
    // A watch on a hidden variable would show the one that hides it.
    expect((await client.scope('Globals', row)).map(({ evaluateName }) => evaluateName)).toEqual([
      undefined,
      'operand',
      'info',
    ]);
    const natives = await client.scope('Native Locals', row);
    expect(['operand', 'next'].map((name) => natives.find((one) => one.name === name)!.evaluateName)).toEqual([
      undefined,
      'next',
    ]);
    expect(await client.type('info inferiors', row)).toContain('process');
  });

  test('tells later filters who made it', async () => {
    const client = await crash(
      filter(AFTER, 'yield { ...frame, name: `${frame.guest?.runtime} in ${frame.nativeName}` };'),
    );
    expect(await client.names({ levels: 4 })).toEqual([
      'undefined in native_divide',
      'tiny in run',
      'tiny in run',
      'undefined in run',
    ]);
  });

  test('stays when an earlier filter tags every name', async () => {
    const client = await crash(filter(BEFORE, 'yield { ...frame, name: `[native] ${frame.name}` };'));
    expect((await client.stack({ levels: 4 })).map(({ name, presentationHint }) => [name, presentationHint])).toEqual([
      ['[native] native_divide', undefined],
      ['[tiny] share', undefined],
      ['[tiny] serve', undefined],
      ['[native] run', 'subtle'],
    ]);
  });

  test('stands at the native row, not at rows that an earlier filter has put beside that', async () => {
    const body =
      "if (frame.level === 1) yield* [{ ...frame, name: 'before' }, frame, { ...frame, name: 'after' }]; else yield frame;";
    const stack = await (await crash(filter(BEFORE, body))).stack({ levels: 6 });
    expect(stack.map(({ name }) => name)).toEqual([
      'native_divide',
      'before',
      '[tiny] share',
      '[tiny] serve',
      'run',
      'after',
    ]);
    expect(stack.filter(({ presentationHint }) => presentationHint).map(({ name }) => name)).toEqual(['run']);
  });

  test('keeps its place, and has no native side, when a filter has dropped the frame that runs it', async () => {
    const client = await crash(filter(BEFORE, "if (frame.name !== 'run') yield frame;"));
    expect(await client.names()).toEqual([
      'native_divide',
      '[tiny] share',
      '[tiny] serve',
      'native_each',
      '[tiny] main',
      'main',
    ]);
    const row = await rowNamed(client, '[tiny] serve');
    expect(row.instructionPointerReference).toBeUndefined();
    expect(await scopeNames(client, row)).toEqual(['Locals']);
    expect(await client.locals(row)).toEqual({ gone: '3', guests: '0' });
    await expect(client.evaluate('count', 'watch', row)).rejects.toThrow('No symbol "count"');
  });

  test('follows a label when the native stack ends early', async () => {
    const client = await crash();
    await client.type('set var ((void **) $rbp)[1] = (void *) 8', await rowNamed(client, 'run'));
    expect(await client.names()).toEqual([
      'native_divide',
      'run',
      'Native frames are missing from here on',
      ...['share', 'serve', 'main'].map((name) => `[tiny] ${name}`),
      expect.stringMatching(/^Stack ends: /),
    ]);
  });

  test('is not shown in another thread', async () => {
    const thread = write(
      join(scratch(), 'thread.c'),
      `#include <pthread.h>
       #include <unistd.h>
       static pthread_barrier_t started;
       static void *idle(void *none) { pthread_barrier_wait(&started); pause(); return none; }
       __attribute__((constructor)) static void start(void) {
         pthread_t id; pthread_barrier_init(&started, 0, 2); pthread_create(&id, 0, idle, 0); pthread_barrier_wait(&started);
       }`,
    );
    const client = await Client.stoppedAt({ ...buildTiny(['-g', '-pthread', thread]), frameFilters: [TINY_HOOK] });
    const names = await client.names({ threadId: 2 });
    expect(names).toContain('idle');
    expect(names.filter((name) => /tiny|missing/i.test(name))).toEqual([]);
  });
});

describe("a hook's variables", () => {
  const showing = async (variables: string) => {
    const client = await crash(
      filter(AFTER, `yield { ...frame, guest: { runtime: 'own' }, variables: ${variables} };`),
    );
    const reference = async (name: string) => (await client.variable(name)).variablesReference;
    return { client, reference };
  };

  test('of known length are read by the page', async () => {
    const children = "kit.indexed(1e9, (index) => { console.log(index); return { name: `[${index}]`, value: 'x' }; })";
    const { client, reference } = await showing(`() => [{ name: 'huge', value: '', children: ${children} }]`);
    expect((await client.variable('huge')).indexedVariables).toBe(1e9);
    const page = await client.children(await reference('huge'), { filter: 'indexed', start: 1e9 - 2, count: 100 });
    expect(page.map(({ name }) => name)).toEqual(['[999999998]', '[999999999]']);
    await client.request('disconnect');
    expect(client.output().match(/\d{9}/g)).toEqual(['999999998', '999999999']);
  });

  test('that must be walked go on under a last row, up to where they are damaged', async () => {
    const items = 'function* () { for (let item = 0; item < 1500; item++) yield item; target.readU8(0n); }';
    const { client } = await showing(`kit.listed(${items}, (item) => ({ name: 'v' + item, value: String(item) }))`);
    const first = await client.scope('Locals');
    expect(first.slice(999)).toMatchObject([{ name: 'v999' }, { name: '…', value: 'more' }]);
    const rest = await client.children(first[1000].variablesReference);
    expect([rest.length, rest[0].name, rest[500].value]).toEqual([501, 'v1000', '<unreadable>']);
    expect((await client.evaluate('v1499', 'hover')).result).toBe('1499');
    expect(await client.problems()).toEqual([]);
  });

  test('lose their pages, and not their order, in a filter that wraps them', async () => {
    const numbers = "kit.indexed(5, (index) => ({ name: 'v' + index, value: '' }))";
    const { client } = await showing(`((list) => () => list().slice(3))(${numbers})`);
    expect(Object.keys(await client.locals())).toEqual(['v3', 'v4']);
  });

  test('of every kind of number can be set, as gdb then reads them', async () => {
    const kinds = [
      ['i8', 'signed char', '-128'],
      ['u16', 'unsigned short', '65535'],
      ['i32', 'int', '-7'],
      ['u64', 'unsigned long', '18446744073709551615'],
      ['f32', 'float', '0.5'],
      ['f64', 'double', '-2.25'],
    ];
    const types = JSON.stringify(kinds.map(([type]) => type));
    const { client } = await showing(
      `() => ${types}.map((type) => kit.numberVariable(target, type, type, frame.sp - 256n))`,
    );
    const frameId = (await client.top()).id;
    for (const [expression, cType, value] of kinds) {
      expect(await client.request('setExpression', { frameId, expression, value })).toMatchObject({ value });
      expect((await client.evaluate(`+*(${cType} *) ($sp - 256)`)).result).toBe(value);
    }
    const refused = (expression: string, value: string) =>
      expect(client.request('setExpression', { frameId, expression, value })).rejects;
    await refused('u16', '-1').toThrow('-1 is not between 0 and 65535.');
    await refused('f32', '1e40').toThrow('1e40 is too large.');
    await refused('f64', '').toThrow('"" is not a number.');
    expect(await client.problems()).toEqual([]);
  });

  test('are read-only without assign, and a wrong answer from it is a fault of the hook', async () => {
    const { client } = await showing(
      "() => [{ name: 'fixed', value: '1' }, { name: 'odd', value: '2', assign: () => [{ address: 1 }] }]",
    );
    expect((await client.scope('Locals')).map(({ presentationHint }) => presentationHint?.attributes)).toEqual([
      ['readOnly'],
      undefined,
    ]);
    const frameId = (await client.top()).id;
    const set = (expression: string) => client.request('setExpression', { frameId, expression, value: '3' });
    await expect(set('fixed')).rejects.toThrow('"fixed" cannot be changed.');
    await expect(set('odd')).rejects.toThrow('The hook failed');
    expect(await client.problems()).toEqual([
      expect.stringContaining('from assign(). It must be an array of { address'),
    ]);
  });
});

describe('the kit', () => {
  test('lays out a struct as the compiler does', async () => {
    const fields = 'char a; double b; short c; char d; char *e; int f; float g; long h; char i;';
    const source = `struct mixed { ${fields} } all[2] = {{0}, {-1, 2.5, -3, 4, "five", -6, 7.5, -8, 9}}; int main() { return 0; }`;
    const command = hook(`
      const Mixed = kit.defineStruct({ a: 'i8', b: 'f64', c: 'i16', d: 'u8', e: 'string', f: 'i32', g: 'f32', h: 'i64', i: 'i8' });
      export default kit.defineCommand({ name: 'mixed', run(_, target) {
        const second = Mixed.at(target, target.symbol('all'), 1);
        return [Mixed.sizeOf(target) - target.layout('struct mixed').size, ...Object.keys(Mixed.fields).map((name) => second[name])].join();
      } });`);
    const program = compile(write(join(scratch(), 'mixed.c'), source));
    const client = await Client.stoppedAt({ program, consoleCommands: [command] }, { functions: ['main'] });
    expect((await client.type('mixed')).trim()).toBe('0,-1,2.5,-3,4,five,-6,7.5,-8,9');
  });

  test('tells the user once of a version that a runtime does not know, and waits for one that is not ready', async () => {
    const runtime = (name: string, symbol: string, detect: string) =>
      `kit.defineRuntime({ name: '${name}', title: '${name}', signs: { symbol: '${symbol}' }, supports: 'Tiny 1', detect: ${detect},
         *filter(frames, _, instance) { for (const frame of frames) yield { ...frame, name: instance }; } })`;
    const runtimes = [
      runtime('Newer', 'tiny_call', "() => new kit.Unsupported('Tiny 2')"),
      runtime('Absent', 'no_such_symbol', "() => console.error('asked')"),
      runtime('Late', 'tiny_call', "(target) => target.readPointer(target.symbol('tiny_call')) ? 'ready' : undefined"),
    ];
    const frameFilters = [hook(`export default [${runtimes.join()}];`)];
    const client = await Client.stoppedAt({ ...tiny, frameFilters }, { functions: ['main'] });
    expect(await client.names()).toEqual(['main']);
    await client.move('continue');
    expect((await client.top()).name).toBe('ready');
    await client.request('disconnect');
    expect(client.output().match(/.*(not shown|asked).*/g)).toEqual([
      'Newer frames are not shown: this is Tiny 2, and only Tiny 1 is known.',
    ]);
  });

  test.each([
    ["kit.defineStruct({ size: 'int' })", 'the field "size" has the type "int". Use u8'],
    ["kit.defineStruct({ items: 'inline', size: 'i32' })", 'the field "size" follows an inline field'],
    ["kit.defineRuntime({ name: 'vm', detect() {}, filter() {} })", '"vm" needs signs: { symbol'],
  ])('names the slip in %s', async (code, problem) => {
    const client = await Client.stoppedAt({ ...tiny, frameFilters: [hook(`export default ${code};`)] });
    expect(await client.problems()).toEqual([expect.stringMatching(/hook\.ts:2/)]);
    expect(client.output()).toContain(problem);
  });
});
