import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, hookModule, lineOf, scratch } from '../support/files';

const program = compile('loops.c');
const source = fixture('loops.c');
const cpp = compile('containers.cpp');
const line = lineOf(source, 'visit');
// Virtual machines accept hardware watchpoints and never fire them.
const setupCommands = ['set can-use-hw-watchpoints 0'];

async function runWith(breakpoint: object) {
  const client = new Client();
  await client.launch({ program });
  const [answer] = await client.setBreakpoints(source, [{ line, ...breakpoint }]);
  await client.breakAt(fixture('loops.c').replace('loops', './loops'), 'end');
  await client.request('configurationDone');
  return { client, answer };
}

describe('a hit count', () => {
  test.each([
    [{ hitCondition: '3' }, [3]],
    [{ hitCondition: '>= 9' }, [9, 10]],
    [{ hitCondition: '>9' }, [10]],
    [{ hitCondition: '< 3' }, [1, 2]],
    [{ hitCondition: '% 4' }, [4, 8]],
    [{ hitCondition: '== 2', condition: 'i % 3 == 0' }, [6]],
  ])('%j stops at %j', async (breakpoint, expected) => {
    const { client } = await runWith(breakpoint);
    const seen = [];
    for (await client.stopped(); (await client.top()).name === 'visit'; await client.move('continue')) {
      seen.push(Number((await client.locals()).i));
      // Sending the breakpoint again must not start its count anew.
      await client.setBreakpoints(source, [{ line, ...breakpoint }]);
    }
    expect(seen).toEqual(expected);
  });

  test.each([
    [{ hitCondition: 'often' }, 'The hit count "often" is not understood'],
    [{ logMessage: 'i is {i' }, 'never closed'],
    [{ logMessage: 'x', condition: 'nothing' }, 'No symbol "nothing"'],
  ])('%j fails alone, with its reason', async (breakpoint, message) => {
    const { client, answer } = await runWith(breakpoint);
    expect(answer).toMatchObject({ verified: false, message: expect.stringContaining(message) });
    await client.stopped();
    expect(await client.names()).toEqual(['main']);
  });
});

test('a hit count holds under `set radix 16`, whatever the id of its breakpoint', async () => {
  const client = new Client();
  await client.launch({ program, setupCommands: ['set radix 16'] });
  await client.setBreakpoints(
    source,
    Array.from({ length: 10 }, (_, index) => ({ line, hitCondition: `${100 + index}` })),
  );
  await client.setBreakpoints(source, [{ line, hitCondition: '3' }]);
  await client.request('configurationDone');
  await client.stopped();
  expect(Number((await client.locals()).i)).toBe(3);
});

describe('a stop names the breakpoints that were hit', () => {
  const template = { line: lineOf(fixture('containers.cpp'), 'template') };

  test('at each location of one that has several', async () => {
    const client = new Client();
    await client.launch({ program: cpp });
    const [both] = await client.setBreakpoints(fixture('containers.cpp'), [template]);
    const [ofInt, ofDouble] = await client.breakIn('twice<int>', 'twice<double>');
    await client.request('configurationDone');
    expect((await client.stopped()).hitBreakpointIds).toEqual([both.id, ofInt.id]);
    expect((await client.move('continue')).hitBreakpointIds).toEqual([both.id, ofDouble.id]);
  });

  test('by their conditions, and not one that is disabled', async () => {
    const client = new Client();
    await client.launch({ program });
    const [always, second] = await client.setBreakpoints(source, [{ line }, { line, condition: 'i == 2' }]);
    const [byName] = await client.breakIn('visit');
    await client.request('configurationDone');
    expect((await client.stopped()).hitBreakpointIds).toEqual([always.id, byName.id]);
    await client.type('disable 3');
    expect((await client.move('continue')).hitBreakpointIds).toEqual([always.id, second.id]);
  });
});

test('a breakpoint from the console keeps its condition through a restart', async () => {
  const client = await Client.stoppedAt({ program, stopAtEntry: true });
  await client.type('break visit if i == 4');
  await client.request('restart');
  await client.stopped();
  await client.move('continue');
  expect((await client.locals()).i).toBe('4');
});

describe('a logpoint', () => {
  test('prints its expressions, keeps all else as text, and never stops', async () => {
    const marker = `${scratch()}/ran`;
    const logMessage = `i={i} \\{%s\\} "{config}" {missing}\nshell touch ${marker}`;
    const { client } = await runWith({ logMessage, condition: 'i > 8' });
    await client.stopped();
    const printed = (i: number) =>
      `i=${i} {%s} "{limit = 10, seen = 0}" <No symbol "missing" in current context.>\nshell touch ${marker}\n`;
    expect(client.output('console')).toBe(printed(9) + printed(10));
    expect([await client.names(), existsSync(marker)]).toEqual([['main'], false]);
  });

  test('does not cut short a step over it', async () => {
    const client = await Client.stoppedAt({ program, stopAtEntry: true });
    await client.setBreakpoints(source, [{ line, logMessage: '{i}' }]);
    await client.move('next');
    expect(await client.top()).toMatchObject({ name: 'main', line: lineOf(source, 'count') });
    expect(client.output('console')).toBe('1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n');
  });
});

describe('a data breakpoint', () => {
  async function watch(client: Client, about: object, breakpoint: object = {}) {
    const { dataId } = await client.request('dataBreakpointInfo', about);
    return (await client.request('setDataBreakpoints', { breakpoints: [{ dataId, ...breakpoint }] })).breakpoints[0];
  }

  test('on a member stops where it changes', async () => {
    const client = await Client.stoppedAt({ program, setupCommands, stopAtEntry: true });
    const { id } = await watch(client, {
      variablesReference: (await client.evaluate('config')).variablesReference,
      name: 'seen',
    });
    expect(await client.move('continue')).toMatchObject({
      reason: 'data breakpoint',
      text: 'The value went from 0 to 5',
      hitBreakpointIds: [id],
    });
    await client.request('setDataBreakpoints', { breakpoints: [] });
    expect(await client.runToExit()).toBe(55);
  });

  test.each([
    [{ condition: 'total > 20' }, '21'],
    [{ hitCondition: '3' }, '6'],
  ])('on an expression obeys %j', async (breakpoint, total) => {
    const client = await Client.stoppedAt({ program, setupCommands, stopAtEntry: true });
    await watch(client, { name: 'total', frameId: (await client.top()).id }, breakpoint);
    await client.move('continue');
    expect((await client.evaluate('total')).result).toBe(total);
  });

  test('on a local ends with its frame', async () => {
    const client = await Client.stoppedAt({ program, setupCommands }, { markers: [source, 'steps'] });
    const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
    const { id } = await watch(client, { variablesReference: scopes[0].variablesReference, name: 'steps' });
    expect(await client.move('continue')).toMatchObject({ text: 'The value went from 0 to 5' });
    expect(await client.move('continue')).toMatchObject({ description: 'The watched variable is gone' });
    expect(await client.event('breakpoint', ({ reason }) => reason === 'removed')).toMatchObject({
      breakpoint: { id },
    });
  });

  test('is not offered for what has no address, and one that gdb refuses says why', async () => {
    const client = await Client.stoppedAt({ program, setupCommands, stopAtEntry: true });
    expect(await client.request('dataBreakpointInfo', { name: '1 + 2' })).toMatchObject({ dataId: null });
    expect(await watch(client, { name: 'total' }, { accessType: 'read' })).toMatchObject({
      verified: false,
      message: expect.stringContaining('watchpoint'),
    });
  });

  test('works beside a breakpoint with several locations', async () => {
    const client = new Client();
    await client.launch({ program: cpp, setupCommands });
    const [template] = await client.breakAt(fixture('containers.cpp'), 'template');
    expect(template).toMatchObject({ verified: true, message: 'It has 2 locations.' });
    await client.request('configurationDone');
    expect(await client.stopped()).toMatchObject({ hitBreakpointIds: [template.id] });
    expect(
      await watch(client, { name: (await client.evaluate('&million')).memoryReference, asAddress: true, bytes: 4 }),
    ).toMatchObject({ verified: true });
    expect(await client.move('continue')).toMatchObject({ hitBreakpointIds: [template.id] });
    expect((await client.top()).name).toBe('twice<double>');
  });
});

test('an instruction breakpoint stops at its address, and a bad one fails alone', async () => {
  const client = await Client.stoppedAt({ program, stopAtEntry: true });
  const instructionReference = (await client.top()).instructionPointerReference!;
  const [, { address }] = (
    await client.request('disassemble', { memoryReference: instructionReference, instructionCount: 2 })
  ).instructions;
  const wanted = [
    { instructionReference: 'main; quit' },
    { instructionReference: '0x8' },
    { instructionReference, offset: Number(BigInt(address) - BigInt(instructionReference)) },
  ];
  expect((await client.request('setInstructionBreakpoints', { breakpoints: wanted })).breakpoints).toMatchObject([
    { verified: false },
    { verified: false },
    { verified: true },
  ]);
  expect(await client.move('continue')).toMatchObject({ reason: 'instruction breakpoint' });
  expect((await client.top()).instructionPointerReference).toBe(address);
});

describe('exception filters', () => {
  async function filtered(config: object, args: object) {
    const client = new Client();
    await client.launch(config);
    const { breakpoints } = await client.request('setExceptionBreakpoints', { filters: [], ...args });
    await client.request('configurationDone');
    return { client, breakpoints, info: () => client.request('exceptionInfo', { threadId: client.thread }) };
  }

  test('stop at each C++ throw and catch, and say what was thrown', async () => {
    const { client, info } = await filtered({ program: cpp }, { filters: ['cpp_throw', 'cpp_catch', 'rust_panic'] });
    const seen = [];
    for (let stops = 0; stops < 4; stops++) {
      expect(await (stops ? client.move('continue') : client.stopped())).toMatchObject({ reason: 'exception' });
      const { exceptionId, description } = await info();
      seen.push(`${exceptionId} ${description}`);
    }
    expect(seen).toEqual([
      'int Thrown: 42',
      'int Caught: 42',
      'std::runtime_error Thrown: "disk full"',
      'std::runtime_error Caught: "disk full"',
    ]);
  });

  test('can pick a C++ type', async () => {
    const { client } = await filtered(
      { program: cpp },
      { filterOptions: [{ filterId: 'cpp_throw', condition: 'runtime_error' }] },
    );
    await client.stopped();
    expect((await client.stack())[1]).toMatchObject({ name: 'fail', line: lineOf(fixture('containers.cpp'), 'throw') });
  });

  test('stop at a Rust panic, with its message', async () => {
    const { client, info } = await filtered({ program: compile('panics.rs') }, { filters: ['rust_panic'] });
    expect(await client.stopped()).toMatchObject({ reason: 'exception' });
    expect(await client.names()).toContain('panics::check');
    expect(await info()).toMatchObject({
      exceptionId: 'Rust panic',
      description: expect.stringContaining('limit 2000 is too low'),
    });
  });

  test.each([{ filters: ['signals'] }, { filterOptions: [{ filterId: 'signals', condition: 'sigalrm' }] }])(
    'stop at a silent signal with %j',
    async (args) => {
      const { client, info } = await filtered({ program }, args);
      await client.stopped();
      expect(await info()).toMatchObject({
        exceptionId: 'SIGALRM',
        description: expect.stringMatching(/^Alarm clock, sent by process \d+\.$/),
      });
      await client.request('setExceptionBreakpoints', { filters: [] });
      expect(await client.type('info signals SIGALRM')).toMatch(/SIGALRM\s+No\s+No\s+Yes/);
    },
  );

  test('can pass a signal, and refuse what is no signal', async () => {
    const signals = (condition: string) => ({ filterOptions: [{ filterId: 'signals', condition }] });
    const passing = await filtered({ program: compile('crash.c'), args: ['after-signal'] }, signals('!SIGUSR1'));
    expect(await passing.client.stopped()).toMatchObject({ text: expect.stringContaining('SIGSEGV') });
    const refused = await filtered({ program }, signals('SIGALRM nopass'));
    expect(refused.breakpoints).toEqual([
      { verified: false, message: expect.stringContaining('"nopass" is not a signal') },
    ]);
  });
});

test.each([
  [
    'a hook',
    { frameFilters: [hookModule("export default defineFrameFilter({ name: 'same', filter: (all) => all });")] },
    [],
  ],
  ['a breakpoint that waits for code', {}, ['not_loaded_yet']],
])("a breakpoint's commands that continue do not lose the next stop beside %s", async (_what, config, functions) => {
  const setupCommands = ['break main', 'commands', 'echo passing\\n', 'continue', 'end'];
  const client = await Client.stoppedAt(
    { program, setupCommands, ...config },
    { functions, markers: [source, 'steps'] },
  );
  expect((await client.top()).line).toBe(lineOf(source, 'steps'));
  expect(client.output('console')).toContain('passing\n');
});
