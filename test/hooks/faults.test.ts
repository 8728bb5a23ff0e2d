import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client } from '../support/client';
import { compile, hookModule, scratch, write } from '../support/files';
import { descendants } from '../support/processes';
import { showUnwinders, stubUnwinder } from '../support/stub';

const program = compile('through-stub.c');
const WHOLE = ['leaf', 'by stub', 'descend', 'main'];

/** Debugs with bad hooks beside good ones, which must go on working at two stops. */
async function problemsWith(
  { unwinders = [], frameFilters = [], ...config }: Record<string, unknown>,
  expected = WHOLE,
) {
  const hooks = {
    unwinders: [...(unwinders as []), stubUnwinder()],
    frameFilters: [...(frameFilters as []), showUnwinders()],
  };
  const client = await Client.stoppedAt(
    { program, ...NO_BUILTINS, hookTimeout: 1000, ...hooks, ...config },
    { functions: ['leaf'] },
  );
  for (const last of [false, true]) {
    const stack = await client.stack();
    expect(stack.map(({ name }) => name)).toEqual(expected);
    expect(await client.locals(stack.at(-1))).toMatchObject({ in_rbx: '1111' });
    if (!last) await client.move('continue');
  }
  return client.problems();
}

/** The hook is defined on line 2 and misbehaves on line 3. */
const badUnwinder = (body: string) =>
  hookModule(`export default defineUnwinder({ name: 'bad', unwind(frame, target) {\n${body}\n} });`);
const badFilter = (body: string) =>
  hookModule(`export default defineFrameFilter({ name: 'bad', *filter(frames, target) {\n${body}\n} });`);
const answer = (registers: string) =>
  `return { id: { sp: frame.sp, pc: 0n }, registers: { pc: 1n, sp: 1n, ${registers} } };`;

describe('a module that cannot be loaded', () => {
  test.each([
    ['const = 1;', ':2:7: Expected identifier'],
    ["import './absent';", ':2:8: Could not resolve "./absent"'],
    ['export const hook = 1;', ': The hook module has no default export. Write: export default defineUnwinder('],
    ['export default 42;', ': The hook module has a default export that is not a hook: 42'],
    ['export default defineUnwinder({ unwind() {} });', ':2: The hook module exports a hook without a name'],
    [
      "export default defineUnwinder({ name: 'x', priority: 'high', unwind() {} });",
      `:2: The hook module gives "x" the priority 'high'`,
    ],
    [
      "export default defineFrameFilter({ name: 'x', filter: (all) => all });",
      ': The hook module is listed under "unwinders" but exports no unwinder. It exports frame filters: list it under "frameFilters".',
    ],
    ["throw new Error('at load');", ':2: The hook module threw Error: at load.'],
    ['process.exit(3);', ':2: The hook module called process.exit(3).'],
    ['for (;;);', ':2: The hook module ran for longer than hookTimeout'],
  ])('%s', async (body, message) => {
    const module = hookModule(body);
    expect(await problemsWith({ unwinders: [module] })).toEqual([expect.stringContaining(`${module}${message}`)]);
  });

  test('because it is in a legacy code page, though UTF-16 will do', async () => {
    const text = "export default { name: 'é', unwind() {} };";
    const [legacy, wide] = [
      write(`${scratch()}/a.ts`, Buffer.from(text, 'latin1')),
      write(`${scratch()}/b.ts`, Buffer.from(`\ufeff${text}`, 'utf16le')),
    ];
    expect(await problemsWith({ unwinders: [legacy, wide] })).toEqual([
      expect.stringContaining(`${legacy}:1: this file is not in UTF-8`),
    ]);
  });

  test('because it is missing', async () => {
    const cwd = scratch();
    expect(await problemsWith({ cwd, unwinders: ['./gone.ts'] })).toEqual([
      expect.stringContaining(`${cwd}/gone.ts does not exist`),
    ]);
  });

  test.each([
    [
      { modul: 'x.ts' },
      '"unwinders[0]" has the unknown key "modul" (did you mean "module"?); "unwinders[0].module" is missing. The entry is ignored.',
    ],
    [{ module: 'x.ts', priority: '5' }, '"unwinders[0].priority" must be a number, not "5". The entry is ignored.'],
    [7, '"unwinders[0]" must be a path or { "module": path }, not 7, so it is ignored.'],
  ])('because its entry is %j', async (entry, message) => {
    expect(await problemsWith({ unwinders: [entry] })).toEqual([message]);
  });
});

describe('an unwinder that fails', () => {
  test.each([
    ["throw new Error('at ' + frame.sp);", 3, 'threw Error: at '],
    ["throw 'text';", 2, "threw 'text'."],
    ['target.readU64(0n);', 3, 'threw MemoryError: Cannot read memory at 0x0.'],
    ["frame.register('r99');", 3, "threw RangeError: x86-64 has no register 'r99'."],
    ['const again = () => again() + 1; again();', 3, 'threw RangeError: Maximum call stack size exceeded.'],
    ['return 5;', 2, 'returned 5. Return { id: { sp, pc }, registers }, or undefined to decline.'],
    ['return Promise.reject(new Error());', 2, 'returned a promise from unwind(). Hooks are synchronous'],
    [answer('r99: 1n'), 2, 'returned the register "r99", which x86-64 does not have.'],
    [answer('ebx: 1n'), 2, 'returned "ebx", which is only a view of another register.'],
    [
      answer('rbx: 1n << 64n'),
      2,
      'returned 18446744073709551616n for register "rbx", which is too wide for its 64 bits.',
    ],
    [answer('rbx: 7'), 2, 'returned 7 for register "rbx", which must be a bigint.'],
    [answer('rip: 2n'), 2, 'returned two values for the register rip.'],
    ['return { id: { sp: 1n, pc: 1n }, registers: { sp: 1n } };', 2, `left the caller's pc out of "registers".`],
    ['return { id: { sp: 1n }, registers: {} };', 2, 'returned undefined for id.pc, which must be a bigint.'],
    ['for (;;);', 3, 'ran for longer than hookTimeout (1000 ms). It is switched off until you save it again.'],
    ['for (let at = 0n; ; at += 4096n) target.symbolAt(at);', 3, 'ran for longer than hookTimeout'],
    ['Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);', '[23]', 'ran for longer than hookTimeout'],
    ["require('node:child_process').execSync('sleep 600');", 2, 'ran for longer than hookTimeout'],
    ['process.exit(0);', 3, 'called process.exit(0). It is switched off'],
    ["process.kill(process.pid, 'SIGKILL');", 2, 'ended the hook host (SIGKILL). It is switched off'],
  ])('%s', async (body, line, message) => {
    const module = badUnwinder(body);
    const problems = await problemsWith({ unwinders: [module] });
    expect(problems).toEqual([expect.stringContaining(`: The unwinder "bad" ${message}`)]);
    expect(problems[0].replace(module, '')).toMatch(new RegExp(`^:${line}: `));
  });

  test('by eating memory', async () => {
    const module = badUnwinder('for (const all = []; ; ) all.push(new Array(1e6).fill(0.5));');
    expect(await problemsWith({ unwinders: [module], hookTimeout: 100_000 })).toEqual([
      expect.stringContaining('"bad" used more than 1024 MB'),
    ]);
  });

  test('in a file that it imports is reported there', async () => {
    const helper = write(
      `${scratch()}/my helper.ts`,
      "type T = 1;\n\nexport function help(): T {\n  throw new Error('deep');\n}\n",
    );
    const module = hookModule(
      `import { help } from ${JSON.stringify(helper)};\nexport default defineUnwinder({ name: 'bad', activate: help, unwind() {} });`,
    );
    expect(await problemsWith({ unwinders: [module] })).toEqual([`${helper}:4: The unwinder "bad" threw Error: deep.`]);
  });
});

describe('a filter that fails loses no frame', () => {
  test.each([
    ["throw new Error('at once');", 3, 'threw Error: at once.'],
    [
      "for (const frame of frames) { if (frame.level === 2) throw new Error('midway'); yield frame; }",
      3,
      'threw Error: midway.',
    ],
    ["const all = [...frames]; yield all[0]; all[1].name = 5; throw new Error('holding');", 3, 'threw Error: holding.'],
    ['for (const frame of frames) yield frame.name;', 2, "gave 'leaf' in place of a frame."],
    [
      "for (const frame of frames) yield { name: 'bare' };",
      2,
      'gave a frame whose level is undefined. Start from a frame that you were given',
    ],
    [
      'for (const frame of frames) yield { ...frame, name: 7 };',
      2,
      'gave a frame whose name is 7. It must be a string.',
    ],
    [
      "for (const frame of frames) yield { ...frame, source: { path: 'a', line: '1' } };",
      2,
      'gave a frame whose source is',
    ],
    [
      'for (const frame of frames) { frame.elided = [frame]; yield frame; }',
      2,
      'folded frames more than 100 deep, or in a circle.',
    ],
    [
      "for (const frame of frames) yield { ...frame, variables() { throw new Error('later'); } };",
      3,
      'threw Error: later.',
    ],
    [
      "for (const frame of frames) yield { ...frame, variables: () => [{ name: 'n', value: 1n }] };",
      2,
      'gave the variable',
    ],
    ['for (const frame of frames) { while (frame.level === 2); yield frame; }', 3, 'ran for longer than hookTimeout'],
    ['for (const frame of frames) yield { ...frame, variables() { process.exit(1); } };', 3, 'called process.exit(1).'],
  ])('%s', async (body, line, message) => {
    const module = badFilter(body);
    expect(await problemsWith({ frameFilters: [module] })).toEqual([
      expect.stringContaining(`${module}:${line}: The frame filter "bad" ${message}`),
    ]);
  });

  test.each([
    ['filter() {}', 'returned undefined in place of frames'],
    ['async filter(frames) { return frames; }', 'returned a promise from filter()'],
    ['async *filter(frames) { yield* frames; }', 'is an async generator'],
  ])('%s', async (method, message) => {
    const module = hookModule(`export default defineFrameFilter({ name: 'bad', ${method} });`);
    expect(await problemsWith({ frameFilters: [module] })).toEqual([
      expect.stringContaining(`${module}:2: The frame filter "bad" ${message}`),
    ]);
  });
});

test("a filter is not charged for a slow unwinder's time", async () => {
  const slow = badUnwinder('if (frame.level > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);');
  const config = {
    program,
    args: ['15'],
    hookTimeout: 2000,
    unwinders: [slow, stubUnwinder()],
    frameFilters: [badFilter('yield* [...frames];')],
  };
  const client = await Client.stoppedAt(config, { functions: ['leaf'] });
  expect(await client.names()).toHaveLength(32);
  expect(await client.problems()).toEqual([]);
});

test('what a hook prints, in any way, reaches the Debug Console and nothing else', async () => {
  const prints = `console.log('log', 1n); console.error('^done'); process.stdout.write('stream\\n'); require('node:fs').writeSync(1, 'raw\\n'); console.log(new Error().stack);`;
  const module = badFilter(`${prints} yield* frames;`);
  const client = await Client.stoppedAt(
    { program, ...NO_BUILTINS, unwinders: [stubUnwinder()], frameFilters: [module] },
    { functions: ['leaf'] },
  );
  expect(await client.names()).toHaveLength(4);
  for (const text of ['log 1n\n', '^done\n', 'stream\n', 'raw\n', `${module}:3`])
    await expect.poll(() => client.output('console')).toContain(text);
  expect(await client.problems()).toEqual([]);
});

test('a hook host that is killed from outside is started again', async () => {
  const client = await Client.stoppedAt(
    { program, ...NO_BUILTINS, unwinders: [stubUnwinder()], frameFilters: [showUnwinders()] },
    { functions: ['leaf'] },
  );
  await client.stack();
  process.kill(descendants(client.adapter.pid!).find(({ command }) => command.includes('host.js'))!.pid, 'SIGKILL');
  await client.move('continue');
  expect(await client.names()).toEqual(WHOLE);
  expect(await client.problems()).toEqual(['The hook host ended (SIGKILL). It is started again.']);
});

test('saving a hook switches it on again, and a broken save keeps the last good version', async () => {
  const module = badFilter("for (;;);\nfor (const frame of frames) yield { ...frame, name: 'saved' };");
  const client = await Client.stoppedAt(
    { program, ...NO_BUILTINS, frameFilters: [module], hookTimeout: 1000 },
    { functions: ['leaf'] },
  );
  expect((await client.top()).name).toBe('leaf');
  await client.event('invalidated');

  write(module, readFileSync(module, 'utf8').replace('for (;;);', ''));
  expect(await client.event('invalidated')).toEqual({ areas: ['stacks'] });
  expect((await client.top()).name).toBe('saved');

  write(module, 'const = 1;');
  await client.event('output', ({ output }) => output.includes('does not compile'));
  await client.move('continue');
  expect((await client.top()).name).toBe('saved');
});
