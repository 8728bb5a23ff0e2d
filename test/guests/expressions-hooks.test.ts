/** Which expressions reach a guest debugger's `evaluate`, and what becomes of its answers. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildTiny, TINY_HOOK } from '../examples/tiny-vm';
import { Client } from '../support/client';
import { write } from '../support/files';
import { answers, refused } from './expressions-support';

const tiny = buildTiny();

/** Tiny's debugger, with an `evaluate` that answers with what it was asked. */
const ECHO = `import tiny from './debugger';
export default { ...tiny, expressions: {}, connect(guest) {
  const session = tiny.connect(guest, {});
  return session && { ...session, evaluate({ row, expression, context, assignTo }) {
    if (expression === 'odd') return { name: '', value: '', primitive: [] };
    if (/operand|[$]/.test(expression)) throw new Error('Tiny does not know that.');
    const value = [row.name, context, assignTo, expression].filter(Boolean).join(' | ');
    return { name: expression, value, children: () => [{ name: 'part', value: '1' }] };
  } };
} };`;

async function stoppedInShare(config: object) {
  const client = new Client();
  await client.launch({ ...tiny, ...config });
  await client.setBreakpoints(join(tiny.cwd, 'shares.tiny'), [{ line: 5 }]);
  await client.breakIn('native_divide');
  await client.request('configurationDone');
  await client.stopped();
  return client;
}

const hooks = [TINY_HOOK, write(join(tiny.cwd, 'debug/echo.ts'), ECHO)];

test('a watch and the console reach it at its own stop, and a hover never does', async () => {
  const client = await stoppedInShare({ hooks });
  const [top, caller] = await client.stack();
  const hovers = { cake: '30', 'cake + 1': refused('Only paths'), 'f()': refused('Only paths') };
  expect(await answers(client, top, 'hover', hovers)).toEqual(hovers);
  expect(await answers(client, top, 'clipboard', hovers)).toEqual(hovers);
  expect((await client.evaluate('gone', 'watch', caller)).result).toBe('[tiny] serve | watch | gone');
  const lines = {
    'print(cake)': '[tiny] share | console | print(cake)',
    'x = 1': '[tiny] share | console | x = 1',
    'del cake': '[tiny] share | console | del cake',
    'print 1 + 1': expect.stringContaining('= 2'),
    '-exec print(3)': expect.stringContaining('= 3'),
    'operand * 0': '0',
    '$sp != 0': '1',
    'operand + cake': refused('Tiny does not know that.'),
  };
  expect(await answers(client, top, 'repl', lines)).toEqual(lines);

  const childOf = async (text: string) => (await client.children((await client.evaluate(text)).variablesReference))[0];
  expect(await childOf('cake')).toMatchObject({ value: '1', evaluateName: 'cake.part' });
  expect((await childOf('f(cake)')).evaluateName).toBeUndefined();
  const change = { frameId: top.id, expression: 'cake', value: 'f(1)' };
  expect((await client.request('setExpression', change)).value).toBe('[tiny] share | watch | cake | f(1)');
  await expect(client.evaluate('odd')).rejects.toThrow('The guest debugger has failed.');

  await client.move('continue');
  const inC = { cake: '30', 'cake + 1': refused('Tiny code can run only while'), 'cake = 12': '12' };
  expect(await answers(client, (await client.stack())[1], 'repl', inC)).toEqual(inC);
  expect(await client.problems()).toEqual([expect.stringContaining('gave a variable whose primitive is []')]);
});

test('with guestDebugging off, a refusal says so', async () => {
  const client = await stoppedInShare({ hooks, guestDebugging: false });
  const expected = { cake: '30', 'cake + 1': refused('"guestDebugging" is false') };
  expect(await answers(client, (await client.stack())[1], 'watch', expected)).toEqual(expected);
});

test('without it, operators are read from memory, also in a new value', async () => {
  const client = await stoppedInShare({ hooks: [TINY_HOOK, './debug/debugger.ts'] });
  const lines = { 'pieces = cake * 2 + 1': '61', 'pieces % 2': '1', 'cake / 0': 'refused: Division by zero.' };
  expect(await answers(client, await client.top(), 'repl', lines)).toEqual(lines);
  const { targets } = await client.request('completions', {
    frameId: (await client.top()).id,
    text: 'cake + pie',
    column: 11,
  });
  expect(targets).toContainEqual({ label: 'pieces', length: 3 });
});
