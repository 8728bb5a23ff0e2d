import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { root, scratch, write } from '../support/files';
import { plainGdb } from '../support/processes';
import { buildTiny, TINY_HOOK } from './tiny-vm';

const withHook = (flags?: string[]) => ({ ...buildTiny(flags), hooks: [TINY_HOOK] });
const tiny = withHook();
const optimised = withHook(['-g', '-O2']);
const script = (text: string) => write(join(scratch(), 'test.tiny'), text);
const isTiny = ({ name }: DAP.StackFrame) => name.startsWith('[tiny] ');
/** In the words of the VM's own trace. */
const trace = (stack: DAP.StackFrame[]) =>
  stack.filter(isTiny).map(({ name, source, line }) => `in ${name.slice('[tiny] '.length)} at ${source?.path}:${line}`);
const CRASH = ['native_divide', '[tiny] share', '[tiny] serve', 'run', 'native_each', '[tiny] main', 'run', 'main'];

test('the hook is short, and is the one in the guide', () => {
  const hook = readFileSync(join(root, 'examples/tiny-vm', TINY_HOOK), 'utf8');
  expect(hook.split('\n').length).toBeLessThan(60);
  expect(readFileSync(join(root, 'docs/interpreters.md'), 'utf8')).toContain(hook);
});

test.each([
  ['as the example builds it', tiny],
  ['optimised', optimised],
])('a crash shows both languages in order, with lines and locals (%s)', async (_, config) => {
  const client = await Client.stoppedAt(config);
  const stack = await client.stack();
  expect(stack.map(({ name }) => name)).toEqual(CRASH);
  expect(stack.filter(({ presentationHint }) => presentationHint === 'subtle').map(({ name }) => name)).toEqual([
    'run',
    'run',
  ]);
  const path = join(config.cwd, 'shares.tiny');
  expect(trace(stack)).toEqual([`in share at ${path}:5`, `in serve at ${path}:10`, `in main at ${path}:15`]);
  expect(await Promise.all(stack.filter(isTiny).map((frame) => client.locals(frame)))).toEqual([
    { cake: '30', guests: '0', pieces: '120' },
    { gone: '3', guests: '0' },
    { rounds: '4' },
  ]);
  expect(await client.problems()).toEqual([]);
});

test('a core of a stripped build has the frames that the VM itself reports', async () => {
  const stripped = withHook(['-O2', '-rdynamic', '-s']);
  const path = script(`fn down(n) {\n if n < 1 {\n divide(1, trace());\n }\n return down(n - 1);\n}
fn again(n) {\n down(2);\n}\nfn main() {\n each(1, again);\n}`);
  const coreDumpPath = join(scratch(), 'core');
  const output = plainGdb([`run ${path} 2>&1`, `generate-core-file ${coreDumpPath}`], [stripped.program]);
  const own = output.match(/in \w+ at \S+\.tiny:\d+/g);
  expect(own).toHaveLength(5);
  const client = await Client.stoppedAt({ ...stripped, args: [], coreDumpPath });
  expect(trace(await client.stack())).toEqual(own);
});

test('at every instruction of an optimised call through C and back, the stack is one that the script really had', async () => {
  const path = script(
    'fn leaf(n) {\n return n;\n}\nfn back(n) {\n leaf(n);\n}\nfn main() {\n print(0);\n each(1, back);\n print(1);\n}',
  );
  const client = await Client.stoppedAt({ ...optimised, args: [path] }, { functions: ['native_print'] });
  await client.move('stepOut');
  const seen: string[] = [];
  for (let stack; (stack = await client.stack())[0].name !== 'native_print';) {
    const line = (row: DAP.StackFrame) => `${row.name.slice('[tiny] '.length)}:${row.line}`;
    const rows = stack.flatMap((row) => (isTiny(row) ? line(row) : row.name === 'native_each' ? 'C' : [])).join(' ');
    if (rows !== seen.at(-1)) seen.push(rows);
    await client.move('stepIn', { granularity: 'instruction' });
  }
  const inEach = ['', 'back:5 ', 'leaf:2 back:5 ', 'back:5 ', 'back:6 ', ''].map((rows) => `${rows}C main:9`);
  expect(seen).toEqual(['main:8', 'main:9', ...inEach, 'main:9', 'main:10']);
});

test('a local that is set changes what the script computes', async () => {
  const client = await Client.stoppedAt(tiny, { functions: ['native_print'] });
  const serve = (await client.stack()).find(({ name }) => name === '[tiny] serve')!;
  const [{ variablesReference }] = (await client.request('scopes', { frameId: serve.id })).scopes;
  const set = (value: string) => client.request('setVariable', { variablesReference, name: 'guests', value });
  await expect(set('many')).rejects.toThrow('"many" is not a whole number.');
  await expect(set('0x8000000000000000')).rejects.toThrow(
    'is not between -9223372036854775808 and 9223372036854775807',
  );
  expect(await set('-0x10')).toMatchObject({ value: '-16' });
  expect(await client.locals(serve)).toEqual({ gone: '0', guests: '-16' });
  await client.request('disconnect');

  const path = script('fn main() {\n let total = 1;\n trace();\n print(total * 2);\n}');
  const second = await Client.stoppedAt({ ...tiny, args: [path] }, { functions: ['native_trace'] });
  const frameId = (await second.stack())[1].id;
  expect(await second.request('setExpression', { frameId, expression: 'total', value: '21' })).toMatchObject({
    value: '21',
  });
  expect(await second.runToExit()).toBe(0);
  expect(second.output('stdout')).toMatch(/^42\r?$/m);
  expect(await second.problems()).toEqual([]);
});

test('the first page of a deep stack does not read the rest, where a broken link gives a label', async () => {
  const path = script('fn down(n) {\n if n < 1 { trace(); }\n return down(n - 1);\n}\nfn main() { down(5000); }');
  const client = await Client.stoppedAt({ ...tiny, args: [path] }, { functions: ['native_trace'] });
  await client.type("set var 'vm.c'::calls[100].caller = (void *) 8");
  expect(await client.names({ levels: 20 })).toEqual(['native_trace', ...Array(19).fill('[tiny] down')]);
  const { hooks } = await client.request('framewright.hooks');
  expect(hooks.find(({ name }: { name: string }) => name === 'tiny').calls).toBeLessThan(50);
  const names = await client.names();
  expect(names.slice(4902)).toEqual([
    '[tiny] down',
    'Tiny frames are missing here: their memory is damaged',
    'run',
    'main',
  ]);
});
