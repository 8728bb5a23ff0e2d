/** Signals that gdb passes by the ranges that a hook has given, and those that must stop all the same. */
import { expect, test } from 'vitest';
import { PURE, Toolchain } from '../runtimes/go/toolchain';
import { defaultJdk } from '../runtimes/hotspot/java';
import { Client } from '../support/client';
import { compile, fixture, hookModule, lineOf } from '../support/files';
import { startServer } from '../support/processes';

const program = compile('signal-ranges.c');
const withRanges = (body: string) =>
  hookModule(`export default defineUnwinder({ name: 'vm', unwind() {}, signals: ['SIGSEGV'],
    signalRanges(signal, frame, target) { console.log('asked'); ${body} } });`);
const vm = withRanges(`
  const address = target.readPointer(target.symbol('is_registered'));
  try {
    if (!target.readU8(address) || target.readU32(target.symbol('is_child'))) return undefined;
  } catch {
    return undefined;
  }
  const [start, end] = [target.symbol('guest'), target.symbol('native')];
  return [{ start, end, faultsAt: { start: 0n, end: 4096n }, dependsOn: [{ address, length: 1 }] }];`);
const doing = (letters: string, more = {}) => ({ program, args: [letters], unwinders: [vm], ...more });

async function expectCrash(client: Client, name: string, faultsBefore: number) {
  expect(await client.stopped()).toMatchObject({ reason: 'exception', text: 'SIGSEGV: Segmentation fault' });
  const top = await client.top();
  expect([top.name, (await client.evaluate('faults', 'watch', top)).result]).toEqual([name, String(faultsBefore)]);
  await client.request('continue', { threadId: client.thread });
}

async function questions(client: Client) {
  expect(await client.problems()).toEqual([]);
  return client.output().match(/asked/g)?.length;
}

async function underServer(letters: string) {
  const { address } = await startServer(program, [letters]);
  return { program, unwinders: [vm], miDebuggerServerAddress: address, setupCommands: ['set sysroot /'] };
}

test.each([
  ['on this machine', doing],
  ['under gdbserver', underServer],
])('one question serves a range, until the code is given up: %s', async (_, launch) => {
  const client = await Client.run(await launch('ggggwgngrg'));
  await expectCrash(client, 'guest', 4);
  await expectCrash(client, 'native', 6);
  await expectCrash(client, 'guest', 8);
  expect(await client.event('exited')).toEqual({ exitCode: 9 });
  expect(await questions(client)).toBe(4);
});

test('a range ends when a library comes or goes, or its memory is unmapped', async () => {
  const client = await Client.run(doing('ggoggcggug'));
  await expectCrash(client, 'guest', 6);
  expect(await questions(client)).toBe(4);
});

test("a child does not have its parent's ranges", async () => {
  const client = await Client.run(doing('ggfg', { followForks: 'both' }));
  await expectCrash(client, 'guest', 2);
  expect(await client.event('exited')).toEqual({ exitCode: 3 });
});

test("the user's catchpoint stops in a range, and so does a fault once the hook is off", async () => {
  const client = await Client.stoppedAt(doing('gsgg'), { functions: ['stop_here'] });
  await client.type('tcatch signal SIGSEGV');
  await client.move('continue');
  expect([(await client.top()).name, (await client.evaluate('faults')).result]).toEqual(['guest', '1']);
  await client.type('disable unwinder global vm');
  await client.request('continue', { threadId: client.thread });
  await expectCrash(client, 'guest', 2);
});

test('a step goes on through a signal in a range', async () => {
  const source = fixture('own-signals.c');
  const unwinders = [withRanges('return [{ start: 0n, end: 1n << 64n, faultsAt: { start: 8n, end: 9n } }];')];
  const client = await Client.stoppedAt({ program: compile(source), unwinders }, { markers: [source, 'second'] });
  expect(await client.move('next')).toMatchObject({ reason: 'step' });
  expect(await client.top()).toMatchObject({ line: lineOf(source, 'third') });
  expect((await client.evaluate('recovered')).result).toBe('2');
  expect(await questions(client)).toBe(1);
});

test.each([
  ['true', 'Return [{ start, end }]'],
  ['[{ start: 0, end: 2 ** 64 }]', 'is a bigint'],
  ['[{ start: 0n, end: 1n << 64n, dependsOn: [8n] }]', 'List { address, length }'],
])('the answer %s is refused, and the signal stops', async (answer, advice) => {
  const client = await Client.run(doing('g', { unwinders: [withRanges(`return ${answer};`)] }));
  await expectCrash(client, 'guest', 0);
  expect(await client.problems()).toEqual([expect.stringContaining(advice)]);
});

test.each([
  ['hotspot', '_exit', () => defaultJdk().build(['Faults'])(['-Xint'], 'Faults', '500')],
  ['v8', '_exit', () => ({ program: process.execPath, args: [fixture('wasm-faults.cjs'), '500'] })],
  [
    'go',
    'runtime.exit',
    async () => ({ program: await new Toolchain().build('faults', { env: PURE }), args: ['500'] }),
  ],
])('the built-in %s is not asked about each of 500 faults', async (name, end, launch) => {
  const client = await Client.run(await launch(), { functions: [end] });
  expect(await client.stopped()).toMatchObject({ reason: 'function breakpoint' });
  await expect.poll(() => client.output()).toContain('caught 500');
  const { hooks } = await client.request('framewright.hooks');
  const { calls } = hooks.find((hook) => hook.name === name && hook.kind === 'unwinder');
  expect(calls).toBeLessThan(250);
});
