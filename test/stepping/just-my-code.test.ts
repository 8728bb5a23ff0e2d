import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf, scratch, write } from '../support/files';
import { expectState } from '../support/processes';
import { AARCH64 } from '../support/processors';
import { build, runTo, walk, whereIs } from './support';

const source = fixture('stepping/library.cpp');
const vendor = fixture('stepping/vendor/slow.h');

async function stoppedAt(marker: string, config: object = {}, compiler = 'g++') {
  const program = build(source, compiler);
  const client = await Client.stoppedAt({ program, notMyCode: ['vendor'], ...config }, { markers: [source, marker] });
  await client.breakAt(source);
  return client;
}

async function from(client: Client, marker: string, ...moves: string[]) {
  await runTo(client, source, marker);
  return walk(client, ...moves);
}

async function expectEnd(client: Client, move: string) {
  await client.request(move, { threadId: client.thread });
  expect(await client.event('exited')).toEqual({ exitCode: 0 });
}

describe('Step Into', () => {
  test.each(['g++', 'clang++ -stdlib=libc++ -gdwarf-4 -gz'])('passes libraries, to what they call: %s', async (cc) => {
    const client = await stoppedAt('arguments', {}, cc);
    expect(await walk(client, 'stepIn')).toEqual(['take']);
    expect((await client.locals()).number).toBe('1');
    await client.move('stepOut');
    while ((await whereIs(client)) !== 'sort') await client.move('next');
    expect(await walk(client, 'stepIn')).toEqual(['comparator']);
    expect(await client.locals()).toMatchObject({ a: '1', b: '3' });
    await client.move('stepOut');
    expect((await client.top()).name).toBe('calls');
    expect(await from(client, 'function', 'stepIn')).toEqual(['lambda']);
    expect(await from(client, 'qsort', 'stepIn')).toEqual(['compare']);
    while ((await client.top()).name === 'compare') await client.move('next');
    expect((await client.top()).name).toBe('calls');
    expect(await from(client, 'make-unique', 'stepIn')).toEqual(['constructor']);
    expect(await from(client, 'nothing', 'stepIn')).toEqual(['after-nothing']);
    expect(await client.problems()).toEqual([]);
  });

  test.each(['g++ -O2', 'clang++ -stdlib=libc++ -O2'])('never ends in inlined library code: %s', async (cc) => {
    const client = await Client.stoppedAt(
      { program: build(source, cc), notMyCode: ['vendor'] },
      { functions: ['calls'] },
    );
    const seen = new Set<string>();
    while (!seen.has('system')) {
      seen.add((await walk(client, 'stepIn'))[0]);
      expect((await client.top()).source?.path).toBe(source);
    }
    expect([...seen]).toEqual(expect.arrayContaining(['take', 'comparator', 'compare', 'constructor']));
  });

  test.each(['g++', 'clang++'])('passes the functions that %s writes for a class', async (cc) => {
    const implicit = fixture('stepping/implicit.cpp');
    const client = await Client.stoppedAt({ program: build(implicit, cc) }, { markers: [implicit, 'many'] });
    await client.breakAt(implicit);
    const entered: string[] = [];
    for (let place; place !== 'end';) {
      [place] = await walk(client, 'stepIn');
      if ((await client.top()).name !== 'main') entered.push(place);
    }
    expect(entered).toEqual(['brief', 'destructor']);
  });

  test('runs long calls, loops, children, other threads, exceptions and jumps at full speed', async () => {
    const client = await stoppedAt('accumulate');
    const places = await walk(client, ...Array<string>(8).fill('stepIn'));
    expect(places).toEqual(['loop', 'vendor', 'system', 'fork', 'reap', 'busy', 'sleep', 'after-sleep']);
    // The child has called a function that was trapped in its parent.
    expect((await client.locals()).status).toBe(String(7 << 8));
    expect(await from(client, 'throw', 'stepIn', 'stepIn')).toEqual(['catch', 'caught']);
    expect(await from(client, 'longjmp', 'stepIn')).toEqual(['setjmp']);
  });

  test('follows a jump on AArch64', async () => {
    const program = AARCH64.compile('stepping/jump.c');
    const client = await Client.stoppedAt(await AARCH64.launch(program), {
      markers: [fixture('stepping/jump.c'), 'longjmp'],
    });
    expect(await walk(client, 'stepIn')).toEqual(['setjmp']);
  });

  test("passes Rust's standard library, to a closure", async () => {
    const rust = fixture('stepping/closures.rs');
    const client = await Client.stoppedAt(
      { program: compile('stepping/closures.rs') },
      { markers: [rust, 'arguments'] },
    );
    expect(await walk(client, 'stepIn')).toEqual(['describe']);
    await runTo(client, rust, 'map');
    expect(await walk(client, 'stepIn', 'stepIn', 'stepOut')).toEqual(['collect', 'closure', 'collect']);
    await runTo(client, rust, 'last');
    expect(await walk(client, 'stepIn')).toEqual([`closures.rs:${lineOf(rust, 'last') + 1}`]);
    await expectEnd(client, 'next');
  });
});

test("Step Over follows an exception, and steps off the end of a thread's function and of main run on", async () => {
  const client = await stoppedAt('throw');
  expect(await walk(client, 'next', 'next')).toEqual(['catch', 'caught']);
  await runTo(client, source, 'worker');
  await client.breakAt(source, 'joined');
  expect((await walk(client, 'next', 'next'))[1]).toBe('joined');
  await walk(client, 'next', 'next');
  await expectEnd(client, 'next');
});

test('a breakpoint in a library stops there, and steps from it stay there', async () => {
  const client = await stoppedAt('loop');
  await client.breakAt(vendor, 'spin');
  await client.move('continue');
  expect(await client.top()).not.toHaveProperty('presentationHint');
  expect(await walk(client, 'next', 'stepOut')).toEqual([`slow.h:${lineOf(vendor, 'spin') + 1}`, 'vendor']);
});

test('steps by instruction, and steps without justMyCode, enter libraries', async () => {
  const filtered = await stoppedAt('nothing');
  while ((await filtered.top()).name === 'calls') await filtered.move('stepIn', { granularity: 'instruction' });
  expect((await filtered.top()).name).toMatch(/^std::vector.*::size$/);
  const plain = await stoppedAt('nothing', { justMyCode: false });
  expect(await walk(plain, 'stepIn')).toEqual([expect.stringMatching(/^stl_vector\.h:/)]);
});

test('patterns add files, functions and modules, and exempt them', async () => {
  const notMyCode = [{ function: 'take' }, { function: 'Widget::*', module: 'prog*' }, '**/stepping/vendor/*.{h,hpp}'];
  const myCode = [{ function: 'std::vector<*>::size' }, { function: 'spin', module: 'another' }];
  const client = await stoppedAt('arguments', { notMyCode, myCode });
  expect(await walk(client, 'stepIn')).toEqual(['sort']);
  expect(await from(client, 'make-unique', 'stepIn', 'stepIn')).toEqual([
    'nothing',
    expect.stringMatching(/^stl_vector\.h:/),
  ]);
  expect(await from(client, 'vendor', 'stepIn')).toEqual(['system']);
  await expect(Client.run({ program: build(source, 'g++'), myCode: [{}] })).rejects.toThrow(/myCode/);
});

describe("the user's row is the first that is not dimmed", () => {
  async function selected(client: Client) {
    const rows = await client.stack();
    const index = rows.findIndex((row) => !row.presentationHint && !row.source?.presentationHint);
    return { index, line: rows[index].line, names: rows.map(({ name }) => name) };
  }

  test('after a crash in a library, with the same rows as without justMyCode', async () => {
    const config = { program: build(source, 'g++'), args: ['crash'] };
    const plain = await selected(await Client.stoppedAt({ ...config, justMyCode: false }));
    expect(plain.index).toBe(0);
    expect(await selected(await Client.stoppedAt(config))).toEqual({
      index: plain.names.indexOf('main'),
      line: lineOf(source, 'crash'),
      names: plain.names,
    });
  });

  test('after a pause, from which a step goes on in that row', async () => {
    const client = await Client.run({ program: build(source, 'g++'), args: ['wait'] });
    await client.event('output', ({ output }) => output.includes('waiting'));
    await expectState((await client.event('process')).systemProcessId, 'S');
    await client.move('pause');
    const { index, line } = await selected(client);
    expect([index > 0, line]).toEqual([true, lineOf(source, 'wait')]);
    await client.request('next', { threadId: client.thread });
    await client.move('pause');
    expect((await selected(client)).line).toBe(lineOf(source, 'wait'));
    await client.type('set var woken = 1', (await client.stack()).at(-1));
    expect(await walk(client, 'next')).toEqual(['woken']);
  });
});

test('a breakpoint at the first instruction of a function, set while Step Into waits, does the program no harm', async () => {
  const path = fixture('stepping/waiting.c');
  const cwd = scratch();
  execFileSync('mkfifo', ['pipe'], { cwd });
  const client = await Client.stoppedAt({ program: compile(path, ['-O1']), cwd }, { markers: [path, 'wait'] });
  await client.request('stepIn', { threadId: client.thread });
  await expectState((await client.event('process')).systemProcessId, 'S');
  await client.breakIn('twice');
  write(join(cwd, 'pipe'), '');
  await client.stopped();
  if ((await client.top()).name !== 'twice') await client.move('continue');
  expect((await client.top()).name).toBe('twice');
  expect(await client.runToExit()).toBe(2);
});
