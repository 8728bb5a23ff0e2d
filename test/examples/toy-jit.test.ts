import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client } from '../support/client';
import { buildToy, write } from '../support/files';
import { backtraceNames, plainGdb } from '../support/processes';

const toy = { ...buildToy(), ...NO_BUILTINS };
const inPrint = (config = toy) => Client.stoppedAt(config, { functions: ['toy_print'] });
const rows = async (client: Client) =>
  (await client.stack()).map(({ name, source, line }) => `${name} ${source?.name}:${line}`);
const TOY_ROWS = [
  '[toy] factorial factorial.toy:5',
  '[toy] factorial factorial.toy:7',
  '[toy] factorial factorial.toy:7',
  '[toy] start factorial.toy:12',
];

test('plain gdb is lost in the generated code', () => {
  const names = backtraceNames(plainGdb(['break toy_print', 'run', 'backtrace'], [toy.program, ...toy.args], toy.cwd));
  expect([...new Set(names)]).toEqual(['toy_print', '??']);
});

test.each([
  ['-O0', toy],
  ['-O2', { ...buildToy(['-O2']), ...NO_BUILTINS }],
])('the stack reads native, script, main, with the right variables (%s)', async (_level, config) => {
  const client = await inPrint(config);
  expect(await rows(client)).toEqual([
    expect.stringMatching(/^toy_print main.c:/),
    ...TOY_ROWS,
    expect.stringMatching(/^main main.c:/),
  ]);
  const locals = await Promise.all((await client.stack()).map((frame) => client.locals(frame)));
  expect(locals).toMatchObject([{ value: '1' }, { n: '1' }, { n: '2' }, { n: '3' }, { limit: '3' }, { input: '3' }]);
  expect(await client.problems()).toEqual([]);
});

test("main's input is in rbx, which the generated code has overwritten", async () => {
  const client = await inPrint();
  const stack = await client.stack();
  expect(await client.type('info address input', stack.at(-1))).toContain('$rbx');
  expect((await client.evaluate('$rbx == 3', 'watch', stack[1])).result).toBe('0');
});

test('Step Out walks through each generated frame', async () => {
  const client = await inPrint();
  await client.breakIn();
  let expected = await rows(client);
  while (expected.length > 1) {
    expected = expected.slice(1);
    expect(await client.move('stepOut')).toMatchObject({ reason: 'step' });
    const names = (list: string[]) => list.map((row) => row.replace(/:\d+$/, ''));
    expect(names(await rows(client))).toEqual(names(expected));
  }
  expect(await client.locals()).toMatchObject({ input: '3' });
});

test('Step Over and Step Into go by the lines of the script', async () => {
  const client = await inPrint();
  await client.breakIn();
  const visited = [];
  for (const command of ['stepOut', 'stepOut', 'next', 'next', 'stepOut', 'stepOut', 'next', 'stepIn']) {
    await client.move(command);
    const { name, line } = await client.top();
    visited.push(name === 'toy_print' ? name : `${name}:${line}`);
  }
  const [factorial, start] = ['[toy] factorial', '[toy] start'];
  expect(visited).toEqual([
    `${factorial}:5`,
    `${factorial}:7`,
    `${factorial}:8`,
    `${factorial}:9`,
    `${factorial}:7`,
    `${start}:12`,
    `${start}:13`,
    'toy_print',
  ]);
});

test('at every instruction, prologue and epilogue too, the callers are those that really called', async () => {
  const client = await Client.stoppedAt({ ...toy, args: ['factorial.toy', '2'], stopAtEntry: true });
  const main = join(toy.cwd, 'main.c');
  const line =
    readFileSync(main, 'utf8')
      .split('\n')
      .findIndex((text) => text.includes('run(input)')) + 1;
  await client.setBreakpoints(main, [{ line }]);
  await client.move('continue');

  // The oracle: return addresses, noted as each call executes.
  const returns: string[] = [];
  let instructions = 0;
  do {
    const memoryReference = (await client.top()).instructionPointerReference;
    const [now, next] = (await client.request('disassemble', { memoryReference, instructionCount: 2 })).instructions;
    if (now.instruction.startsWith('call')) returns.unshift(next.address);
    if (now.instruction.startsWith('ret')) returns.shift();
    await client.move('stepIn', { granularity: 'instruction' });
    if ((await client.top()).name === 'toy_print') await client.move('stepOut').then(() => returns.shift());

    const [, ...callers] = await client.stack();
    expect(callers.map((frame) => frame.instructionPointerReference)).toEqual(returns);
    expect(await client.locals(callers.at(-1))).toMatchObject({ input: '2' });
  } while (++instructions < 10 || returns.length > 0);
  expect(instructions).toBeGreaterThan(80);
});

test('a crash in generated code stops at its line of the script', async () => {
  write(
    join(toy.cwd, 'divide.toy'),
    'fn divide(a, b) {\n  return a / b\n}\nfn start(n) {\n  return 1 + divide(n, n - 3)\n}\n',
  );
  const client = await Client.run({ ...toy, args: ['divide.toy', '3'] });
  expect(await client.stopped()).toMatchObject({ text: 'SIGFPE: Arithmetic exception' });
  expect((await rows(client)).slice(0, 2)).toEqual(['[toy] divide divide.toy:2', '[toy] start divide.toy:5']);
  expect(await client.locals()).toEqual({ a: '3', b: '0' });
});
