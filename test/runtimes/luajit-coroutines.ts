/** Suspended coroutines, against `debug.traceback`. The tests take the path of a `luajit`. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect, test } from 'vitest';
import { runWithMarks } from '../guests/support';
import { Client, valuesOf } from '../support/client';
import { luajit, script } from './luajit-support';
import { crashToCore, nthPrinted, printed } from './two-runtimes-support';

const FIXTURE = script('coroutines.lua');

/** By the name that `tostring` gives. */
type Tracebacks = Record<string, string>;

/** All but the real threads, which have the kernel's number in their names. */
export const listed = async (client: Client) =>
  (await client.threads()).filter(({ name }) => !/\[\d+\]|LWP|^Thread /.test(name));
export const nameOf = ({ name }: DAP.Thread) => /^thread: 0x\w+/.exec(name)?.[0] ?? name;

/** The rows that a traceback's lines stand for. */
function rowsOf(traceback: string) {
  const lines = traceback.split('|').slice(1);
  return lines.map((text) => {
    const [, line, name] = /^[^:]*(?::(\d+))?: (?:in function '(.*)')?/.exec(text)!;
    if (!line) return { name: name ? `[C] ${name}` : '[C] built-in function' };
    const defined = /:(\d+)>$/.exec(text)?.[1];
    return {
      name: `[lua] ${name ?? `function <coroutines.lua:${defined}>`}`,
      line: Number(line),
      source: { path: FIXTURE },
    };
  });
}

async function expectCoroutines(client: Client, tracebacks: Tracebacks) {
  const threads = await listed(client);
  expect(threads.map(nameOf).sort()).toEqual(Object.keys(tracebacks).sort());
  const stacks = new Map<string, DAP.StackFrame[]>();
  for (const thread of threads) {
    const [stack, expected] = [await client.stack({ threadId: thread.id }), rowsOf(tracebacks[nameOf(thread)])];
    const outermost = stack.at(-1)!.name.replace(/^\[\w+\] /, '');
    expect(thread.name).toBe(`${nameOf(thread)} ${outermost} (${expected.length > 0 ? 'suspended' : 'not started'})`);
    expect(stack).toMatchObject(
      expected.length > 0 ? expected : [{ name: '[lua] function <coroutines.lua:21>', line: 21 }],
    );
    stacks.set(thread.name.slice(nameOf(thread).length + 1), stack);
  }

  const [, sleep, serve] = stacks.get('function <coroutines.lua:21> (suspended)')!;
  expect(await client.locals(sleep)).toEqual({ seconds: '2', until_then: '102' });
  expect(await client.locals(serve)).toMatchObject({ reply: '"hello /index"', '...': '2 values', greeting: '"hello"' });
  expect((await client.evaluate('request.path', 'watch', serve)).result).toBe('"/index"');
  expect(valuesOf(await client.scope('Globals', serve))).toHaveProperty('_VERSION', '"Lua 5.1"');
  const [unstarted] = stacks.get('function <coroutines.lua:21> (not started)')!;
  expect(Object.keys(await client.locals(unstarted))).toEqual(['greeting', 'sleep']);
  const [, hot] = stacks.get('function <coroutines.lua:43> (suspended)')!;
  expect(await client.locals(hot)).toMatchObject({ turn: '300', sum: '45150' });
}

export function testCoroutines(program: string) {
  test('suspended coroutines match their tracebacks at stops in Lua, and cannot be stepped', async () => {
    const client = await runWithMarks({ ...luajit(FIXTURE, 'stop'), program }, FIXTURE, 'stop', 'yielded');
    await client.stopped();
    const before = await nthPrinted<Tracebacks>(client, 'suspended');
    expect(Object.keys(before)).toHaveLength(9);
    await expectCoroutines(client, before);
    const [{ id }] = await listed(client);
    await expect(client.request('next', { threadId: id })).rejects.toThrow(/^thread: 0x.* cannot be stepped/);

    await client.move('continue');
    await client.move('next');
    const after = await nthPrinted<Tracebacks>(client, 'suspended', 1);
    expect(Object.keys(after)).toHaveLength(10);
    await expectCoroutines(client, after);
    expect(await client.problems()).toEqual([]);
  });

  test('suspended coroutines match their tracebacks in a core file', async () => {
    const { coreDumpPath, output } = crashToCore({ ...luajit(FIXTURE, 'crash'), program });
    const client = await Client.stoppedAt({ program, coreDumpPath });
    await expectCoroutines(client, printed<Tracebacks>(output, 'suspended')[0]);
    expect(await client.problems()).toEqual([]);
  });
}

/** Needs neither a core file nor a stop in Lua, so it runs under QEMU. */
export function testCoroutinesAtCrash(program: string) {
  test('suspended coroutines match their tracebacks at a crash', async () => {
    const client = await Client.stoppedAt({ ...luajit(FIXTURE, 'crash'), program });
    await expectCoroutines(client, await nthPrinted<Tracebacks>(client, 'suspended'));
    expect(await client.problems()).toEqual([]);
  });
}
