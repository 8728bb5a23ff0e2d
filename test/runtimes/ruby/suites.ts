/** What must hold of every Ruby. */
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { expect } from 'vitest';
import { Client, valuesOf } from '../../support/client';
import { lineOf } from '../../support/files';
import { crashToCore, nthPrinted, printed } from '../two-runtimes-support';
import { isRubyRow, labelsOf, misplacedFunctions, ROOT, rubyLines, script, type Ruby, type Tier } from './ruby';

const rowOf = (stack: DAP.StackFrame[], name: RegExp) => stack.find((row) => name.test(row.name))!;

async function expectCrashOfCart(client: Client, trace: string[], tier: Tier) {
  const stack = await client.stack();
  expect(stack[0]).toMatchObject({ name: 'native_crash', line: lineOf(script('native.c'), 'crash') });
  expect(rubyLines(stack)).toEqual(trace);
  expect(trace.length).toBeGreaterThan(15);
  expect([...labelsOf(stack), ...misplacedFunctions(stack)]).toEqual([]);
  expect(stack.at(-1)!.name).toMatch(ROOT);
  expect(stack.some(({ name }) => name === `${tier.slice(0, 4)} code`)).toBe(tier !== 'interpreter');

  expect(await client.locals(rowOf(stack, /inner$/))).toEqual({
    self: 'Shop::Cart',
    half: '7',
    due: 'true',
    sum: '107',
  });
  expect(await client.locals(rowOf(stack, /2 levels\) in .*total$/))).toEqual({
    self: expect.stringMatching(/^#<Shop::Cart:0x\w{16} @due=true>$/),
    ...{ again: '14', item: '7', doubled: '14' },
    ...{ count: '7', scale: '2.5', unit: ':euro', given: '#<Proc>', label: '"cart 7"' },
  });
  expect(await client.locals(rowOf(stack, /^native_through$/))).toMatchObject({ argument: '7', before: '4242' });
  expect(await client.problems()).toEqual([]);
}

export async function expectCrash(ruby: Ruby, tier: Tier, ...args: string[]) {
  const client = await Client.stoppedAt(ruby.launch('crash.rb', tier, ...args));
  await expectCrashOfCart(client, await nthPrinted(client, 'trace'), tier);
}

export async function expectCrashInCore(ruby: Ruby, tier: Tier) {
  const { coreDumpPath, output } = crashToCore(ruby.launch('crash.rb', tier, 'thread'));
  const client = await Client.stoppedAt({ program: ruby.program, coreDumpPath });
  expect((await client.threads()).find(({ id }) => id === client.thread)!.name).toContain('a worker with a long name');
  await expectCrashOfCart(client, printed(output, 'trace')[0], tier);
}

export async function expectSharedThread(ruby: Ruby) {
  const client = await Client.stoppedAt({
    ...ruby.launch('crash.rb', 'interpreter', 'thread'),
    env: { RUBY_MN_THREADS: '1' },
  });
  const stack = await client.stack();
  expect(rubyLines(stack)).toEqual(await nthPrinted(client, 'trace'));
  expect(labelsOf(stack)).toEqual([]);
}

/** From a C method into the generated code that called it, and from there to the interpreter. */
export async function expectToStepOut(ruby: Ruby, tier: Tier) {
  const client = await Client.stoppedAt(ruby.launch('busy.rb', tier, 'steps'), { functions: ['native_stop'] });
  await client.breakIn();
  await client.move('stepOut', { granularity: 'instruction' });
  const nativeRows = async () => (await client.stack()).filter((row) => !isRubyRow(row));
  for (const caller of (await nativeRows()).slice(1, 3)) {
    await client.move('stepOut', { granularity: 'instruction' });
    expect((await nativeRows())[0].instructionPointerReference).toBe(caller.instructionPointerReference);
  }
}

export async function expectFibers(ruby: Ruby, tier: Tier) {
  const client = await Client.stoppedAt(ruby.launch('fibers.rb', tier));
  const [trace, [running, outer]] = [await nthPrinted(client, 'trace'), await nthPrinted(client, 'names')];
  const resumers = await nthPrinted<string[][]>(client, 'resumers');
  const stack = await client.stack();
  expect(rubyLines(stack)).toEqual([trace, ...resumers].flat());
  expect(labelsOf(stack)).toEqual([`Resumed by ${outer}`, 'Resumed by the root fiber']);

  const threads = await client.threads();
  const stackOf = (text: string) => client.stack({ threadId: threads.find(({ name }) => name.includes(text))!.id });
  expect(threads[0].name).toContain(`runs ${running}`);
  expect(rubyLines(await stackOf('the sleeper in the queue'))).toEqual(await nthPrinted(client, 'sleeper'));
  const waiting = await nthPrinted<Record<string, string[]>>(client, 'waiting');
  for (const [name, lines] of Object.entries(waiting)) {
    const rows = await stackOf(`${name} (suspended at fibers.rb:4)`);
    expect(rubyLines(rows)).toEqual(lines);
    expect([...labelsOf(rows), ...misplacedFunctions(rows)]).toEqual([]);
    expect(await client.locals(rowOf(rows, /^native_through$/))).toMatchObject({ before: '4242' });
    expect(await client.locals(rowOf(rows, /block in .*wait$/))).toEqual({ self: 'main', depth: '0' });
  }
  expect((await stackOf('Root fiber')).at(-1)!.name).toMatch(ROOT);
  // Those three, the Enumerator's, and the outer one; neither the one that has ended nor the one that has not begun.
  expect(threads.filter(({ name }) => name.startsWith('#<Fiber'))).toHaveLength(5);
  expect(await client.problems()).toEqual([]);
}

export async function expectValues(ruby: Ruby) {
  const client = await Client.stoppedAt(ruby.launch('values.rb'), { functions: ['native_stop'] });
  const stack = await client.stack();
  const inspected = await nthPrinted<Record<string, string>>(client, 'locals');
  expect(Object.keys(inspected).length).toBeGreaterThan(40);
  expect(await client.locals(rowOf(stack, /exact$/))).toEqual({ self: 'main', ...inspected });

  const block = rowOf(stack, /block in .*large$/);
  const locals = await client.scope('Locals', block);
  expect(valuesOf(locals)).toMatchObject({
    numbers: '[0, 1, 2, 3, 4, 5, 6, 7, …] (length 100000)',
    essay: `"${'x'.repeat(1000)}"… (1000000 bytes)`,
    cycle: '[[[…]]]',
    hidden: '"inner"',
  });
  const numbers = locals.find(({ name }) => name === 'numbers')!;
  const page = await client.children(numbers.variablesReference, { filter: 'indexed', start: 99_998, count: 2 });
  expect(valuesOf(page)).toEqual({ '[99998]': '99998', '[99999]': '99999' });
  expect((await client.evaluate('squares[70]', 'watch', block)).result).toBe('4900');

  const cat = (await client.scope('Locals', rowOf(stack, /exact$/))).find(({ name }) => name === 'cat')!;
  expect(valuesOf(await client.children(cat.variablesReference))).toEqual({ '@name': '"Tom"', '@lives': '9' });

  const native = rowOf(stack, /^native_show$/);
  expect(await client.locals(native)).toEqual({
    ...{ self: 'Native', text: '"text"', nothing: 'nil', number: '21', wild: String(0x12345678) },
    list: expect.stringMatching(/^\[1, :two, \{"three" ?=> ?3\.0\}\]$/),
    pair: '{name = "text", count = 2}',
  });
  expect((await client.evaluate('number == 43', 'watch', native)).result).toMatch(/^(1|true)$/);
  expect(await client.locals(rowOf(stack, /^other_library$/))).toEqual({ number: '5', own: '5' });
  expect(await client.problems()).toEqual([]);
}

export async function expectOwnSignalsToPass(ruby: Ruby) {
  const client = await Client.stoppedAt(ruby.launch('signals.rb'));
  expect((await client.top()).name).toBe('native_write_protected');
  expect(new Set(await nthPrinted(client, 'outcomes'))).toEqual(new Set(['SystemStackError', 'Errno::EPIPE']));
  expect(Number(await nthPrinted<string>(client, 'barriers'))).toBeGreaterThan(0);
  expect(await client.problems()).toEqual([]);
}
