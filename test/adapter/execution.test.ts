import { chmodSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf, scratch, write } from '../support/files';

const program = compile('basics.c');
const spin = compile('spin.c');
const crash = compile('crash.c');
const source = fixture('basics.c');

describe('stepping', () => {
  test('goes into, out of and over calls', async () => {
    const client = await Client.stoppedAt({ program }, { markers: [source, 'call'] });
    expect(await client.move('stepIn')).toMatchObject({ reason: 'step' });
    expect(await client.top()).toMatchObject({ name: 'add', line: lineOf(source, 'add') });
    expect(await client.move('stepOut')).toMatchObject({ reason: 'step' });
    expect(await client.top()).toMatchObject({ name: 'main', line: lineOf(source, 'call') });
    await client.move('next');
    expect(await client.top()).toMatchObject({ name: 'main', line: lineOf(source, 'print') });
  });

  test.each([
    ['next', 'main'],
    ['stepIn', 'add'],
  ])('%s by instruction visits each instruction, and at a call ends up in %s', async (command, name) => {
    const client = await Client.stoppedAt({ program }, { markers: [source, 'call'] });
    const memoryReference = (await client.top()).instructionPointerReference;
    const { instructions } = await client.request('disassemble', { memoryReference, instructionCount: 10 });
    const call = instructions.findIndex(({ instruction }) => instruction.startsWith('call'));
    for (const { address } of instructions.slice(0, call + 1)) {
      expect((await client.top()).instructionPointerReference).toBe(address);
      await client.move(command, { granularity: 'instruction' });
    }
    expect(await client.top()).toMatchObject({ name });
  });

  test('out of main runs to the end', async () => {
    const client = await Client.stoppedAt({ program, stopAtEntry: true });
    await client.request('stepOut', { threadId: client.thread });
    expect(await client.event('exited')).toEqual({ exitCode: 10 });
  });

  test('in a thread that does not exist fails, and leaves the stop as it was', async () => {
    const client = await Client.stoppedAt({ program }, { functions: ['add'] });
    const top = await client.top();
    await expect(client.request('next', { threadId: 99, granularity: 'instruction' })).rejects.toThrow('99');
    expect(await client.locals(top)).toMatchObject({ a: '3' });
  });

  test('typed in the console keeps the client in step', async () => {
    const client = await Client.stoppedAt({ program }, { markers: [source, 'call'] });
    await client.type('-exec next');
    await client.event('continued');
    await client.stopped();
    expect(await client.top()).toMatchObject({ line: lineOf(source, 'print') });
  });
});

describe('pause', () => {
  test('stops a program that blocks SIGINT, and shows every thread', async () => {
    const client = await Client.run({ program: spin });
    await client.event('output', ({ output }) => output.includes('spinning'));
    await expect(client.stack()).rejects.toThrow('is running');
    for (let round = 0; round < 3; round++) {
      expect(await client.move('pause')).toMatchObject({ reason: 'pause', allThreadsStopped: true });
      const { threads } = await client.request('threads');
      expect(threads.map(({ name }) => name.replace(/\d+/, 'N'))).toEqual(['spin [N]', 'first [N]', 'second [N]']);
      expect(await client.names({ threadId: threads[0].id })).toContain('main');
      expect(await client.names({ threadId: threads[2].id })).toContain('worker');
      await client.request('continue', { threadId: client.thread });
    }
    await client.problems();
    expect(client.output('console')).toBe('');
  });

  async function raceBreakpoint(client: Client, round: number) {
    await client.request('continue', { threadId: 1 });
    // Each request shifts the pause a little against the breakpoint.
    for (let delay = 0; delay < round % 4; delay++) await client.request('threads');
    await client.move('pause');
  }

  test('that races a breakpoint never causes a later stop', async () => {
    const client = await Client.stoppedAt({ program: spin }, { functions: ['tick'] });
    for (let round = 0; round < 60; round++) {
      await raceBreakpoint(client, round);
      expect(await client.move('continue')).toMatchObject({ reason: 'function breakpoint' });
    }
  });

  test('that arrives during a later step never makes the step go twice', async () => {
    const client = await Client.stoppedAt({ program: spin }, { functions: ['tick'] });
    for (let round = 0; round < 60; round++) {
      await raceBreakpoint(client, round);
      const [top] = await client.names({ threadId: 1 });
      if (top !== 'tick') continue;
      const { reason } = await client.move('stepOut', { threadId: 1 });
      if (reason === 'step') expect(await client.names({ threadId: 1 })).toEqual(['main']);
    }
    expect(await client.problems()).toEqual([]);
  });
});

describe('a crash', () => {
  test('stops at its line, and then ends the program as a shell would report it', async () => {
    const client = await Client.run({ program: crash, args: ['null'] });
    expect(await client.stopped()).toMatchObject({ reason: 'exception', text: 'SIGSEGV: Segmentation fault' });
    expect(await client.top()).toMatchObject({ name: 'write_to_null', line: lineOf(fixture('crash.c'), 'null') });
    expect(await client.runToExit()).toBe(139);
  });

  test("by abort() dims the C library's frames, so that the client opens the caller", async () => {
    const client = await Client.stoppedAt({ program: crash, args: ['abort'] });
    const stack = await client.stack();
    expect(stack.length).toBeGreaterThan(1);
    expect(stack.filter(({ presentationHint }) => presentationHint !== 'subtle')).toMatchObject([{ name: 'main' }]);
  });

  test('in a call to nowhere shows the caller', async () => {
    const client = await Client.stoppedAt({ program: crash, args: ['call-null'] });
    const [nowhere, caller] = await client.stack();
    expect([nowhere.instructionPointerReference, caller.name]).toEqual(['0x0', 'main']);
    expect((await client.request('source', nowhere.source)).content).toContain('unreadable');
  });

  test('with an unreadable stack pointer still shows the innermost frame, and why there are no more', async () => {
    const client = await Client.stoppedAt({ program: crash, args: ['null'] });
    await client.type('set $rbp = $rsp = 8');
    await client.stopped();
    expect(await client.names()).toEqual(['write_to_null', 'Stack ends: memory error while unwinding']);
  });

  test('with a return address that points at data shows no frame for it', async () => {
    const client = await Client.stoppedAt({ program: crash, args: ['smash-with-data'] });
    expect(await client.names()).toEqual([
      'write_to_null',
      'smash',
      expect.stringMatching(/^Stack ends: .* points at data$/),
    ]);
  });

  test('with a smashed stack ends the stack with the reason', async () => {
    const client = await Client.stoppedAt({ program: crash, args: ['smash'] });
    expect(await client.stack()).toMatchObject([
      { name: 'write_to_null' },
      { name: 'smash' },
      { name: 'Stack ends: the return address 0x4141414141 is not in readable memory', presentationHint: 'label' },
    ]);
  });
});

test("a step's response comes before its stop, even when gdb sends both at once", async () => {
  const join = `let held = '';
    process.stdin.setEncoding('latin1').on('data', (text) => {
      held += text;
      if (held.endsWith('\\n') && (!held.includes('^running') || held.includes('*stopped'))) process.stdout.write(held, 'latin1'), (held = '');
    });`;
  const miDebuggerPath = write(
    `${scratch()}/gdb`,
    `#!/bin/sh\ngdb "$@" | '${process.execPath}' '${write(`${scratch()}/join.js`, join)}'\n`,
  );
  chmodSync(miDebuggerPath, 0o755);
  const client = await Client.stoppedAt({ program: spin, miDebuggerPath }, { functions: ['tick'] });
  let received = '';
  client.adapter.stdout.on('data', (chunk) => (received += chunk));
  await client.move('next');
  await expect
    .poll(() => received.match(/"command":"next"|"event":"stopped"/g))
    .toEqual(['"command":"next"', '"event":"stopped"']);
});

test('what was read ahead after a step is not shown once the user has changed it', async () => {
  const client = await Client.stoppedAt(
    { program: compile('through-stub.c'), args: ['2'] },
    { functions: ['descend'] },
  );
  await client.locals();
  await client.breakIn();
  expect(await client.move('next')).toMatchObject({ reason: 'step' });
  await client.request('evaluate', { expression: 'set var depth = 77', context: 'repl' });
  expect(await client.locals()).toMatchObject({ depth: '77' });
});

test("a step that overwrites a caller's return address shows in the stack", async () => {
  const smash = write(
    `${scratch()}/smash.c`,
    `void inner(void **slot) {
       slot = slot + 1;
       *slot = 0;
     }
     void middle(void **slot) { inner(slot); }
     void outer(void) { middle(__builtin_frame_address(0)); }
     int main(void) { outer(); }`,
  );
  const client = await Client.stoppedAt({ program: compile(smash) }, { functions: ['inner'] });
  const seen = [await client.names({ levels: 20 })];
  for (let steps = 0; steps < 2; steps++) seen.push(await client.move('next').then(() => client.names({ levels: 20 })));
  expect(seen.map((names) => names.includes('main'))).toEqual([true, true, false]);
});
