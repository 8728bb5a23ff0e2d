/** The tests of Lua's debugger that run on each build of LuaJIT. */
import { expect, test } from 'vitest';
import { INCLUDE_LUAJIT } from '../runtimes/luajit-support';
import { Client, valuesOf } from '../support/client';
import { compile } from '../support/files';
import { gdbOf, expectRunningFreely, startReady } from '../support/processes';
import { agentPages, follow, launchOf, lineAt, mark, runWith, source, stopWith, where } from './lua-support';
import { printedLine } from './support';
import { expectWalk } from './walk';

type Program = () => string;

const expectRoute = async (client: Client, route: string) => expect(await follow(client, route)).toBe(route);
const valueOf = async (client: Client, expression: string) => (await client.evaluate(expression)).result;

export function testBreakpoints(luajit: Program) {
  test('a breakpoint binds when its file loads, and the program sees no change', async () => {
    const client = await stopWith(launchOf(luajit(), 'main.lua', '2'), 'library.lua', { comment: {} });
    const { breakpoint } = await client.event('breakpoint', (body) => body.breakpoint.verified);
    expect(breakpoint.line).toBe(lineAt('library.lua', 'scale'));
    expect((await client.names()).slice(0, 3)).toEqual(['[lua] scale', '[lua] run', '[lua] main chunk']);
    expect(await client.locals()).toMatchObject({ factor: '2', '...': '2 values' });
    await expectRoute(client, 'continue scale');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toMatch(/total\t6\s+same\ttrue/);
    expect(await client.problems()).toEqual([]);
  });

  test('the head of a loop stops once for each test of the loop', async () => {
    const client = await stopWith(launchOf(luajit(), 'main.lua', '2'), 'library.lua', {
      for: {},
      ipairs: {},
      return: {},
    });
    await expectRoute(
      client,
      'continue for, continue for, continue ipairs, continue ipairs, continue ipairs, continue return',
    );
  });

  test('conditions, hit counts and messages are in Lua', async () => {
    const client = await stopWith(launchOf(luajit(), 'main.lua', '100000'), 'library.lua', {
      scale: { condition: "point.x == limit - 1 and select('#', ...) == 2" },
      scaled: { condition: 'point.x % 40000 == 0', logMessage: 'x is {scaled.x}, {#scaled.tags .. "!"} {point.y.z}' },
      call: { condition: 'i > 99990', hitCondition: '10' },
      return: { condition: 'total.x' },
    });
    expect([await where(client), await valueOf(client, 'point.x')]).toEqual(['scale', '99999']);
    expect(client.output('console')).toMatch(/x is 80000, 2! <attempt to index field 'y'.*\n.*x is 160000/s);
    await expectRoute(client, 'continue call');
    expect(await valueOf(client, 'i')).toBe('100000');
    await expectRoute(client, 'continue return');
    expect(client.output()).toMatch(/attempt to index .*'total' \(a number value\)/);
  });

  test("the program's own hook sees every line once", async () => {
    const linesSeen = async (marks: Parameters<typeof runWith>[2]) => {
      const client = await runWith(launchOf(luajit(), 'main.lua', '20', 'hooked'), 'library.lua', marks);
      return printedLine(client, /same\t\w+\s+lines\t\d+\s/);
    };
    expect(await linesSeen({ call: { condition: 'false' }, scale: { logMessage: 'here' } })).toBe(await linesSeen({}));
  });

  test('a breakpoint that is set in C stops on the very next line, and in a compiled callback', async () => {
    const client = await Client.stoppedAt(launchOf(luajit(), 'crossing.lua'), {
      markers: [source('bridge.c'), 'twice'],
    });
    expect(await agentPages(client)).toBe(0);
    const breakpoints = await mark(client, 'crossing.lua', { apply: {}, callback: {} });
    for (const { id, verified } of breakpoints) {
      if (!verified) await client.event('breakpoint', ({ breakpoint }) => breakpoint.id === id && breakpoint.verified);
    }
    expect(await agentPages(client)).toBe(1);
    await expectRoute(client, 'continue apply, continue callback');
  });

  test('a breakpoint that is set while a compiled loop runs stops it, with its variables intact', async () => {
    const loops = ['plain', 'rotating', 'crowded', 'calling', 'sinking', 'branching', 'nested', 'stitched'];
    const client = await Client.run(launchOf(luajit(), 'spin.lua', ...loops));
    for (const name of loops) {
      await printedLine(client, new RegExp(`spinning\t${name}`));
      await mark(client, 'spin.lua', { advance: {} });
      await client.stopped();
      expect(Number(await valueOf(client, 'n'))).toBeGreaterThan(0);
      await client.type('done = true', (await client.stack())[1]);
      await mark(client, 'spin.lua', {});
      await client.request('continue', { threadId: client.thread });
      expect(await printedLine(client, new RegExp(`checked\t${name}\t\\w+\\s`))).toContain('true');
    }
  });
}

/** The program is started on this machine. */
export function testAttaching(luajit: Program) {
  test("an attached program stops, and runs on after a detach and after gdb's death", async () => {
    const { pid } = await startReady(luajit(), [source('ticks.lua')], /ready/);
    for (const ending of ['detach', 'death', 'step']) {
      const client = await stopWith({ processId: pid }, 'ticks.lua', { tick: { condition: 'count % 2 == 0' } });
      expect([await where(client), await valueOf(client, 'count % 2')]).toEqual(['tick', '0']);
      if (ending === 'step') await client.move('stepOut');
      if (ending === 'death') process.kill(gdbOf(client.adapter), 'SIGKILL');
      else expect(await client.problems()).toEqual([]);
      await expectRunningFreely(pid);
    }
  });
}

export function testSteps(luajit: Program) {
  test("a random walk of steps agrees with the program's own trace", async () => {
    await expectWalk(launchOf(luajit(), 'walk.lua'), [source('walk.lua'), source('walker.c')]);
  });

  test('steps go by lines, through calls, loops, errors and coroutines', async () => {
    const client = await stopWith(launchOf(luajit(), 'steps.lua'), 'steps.lua', { start: {} });
    await expectRoute(
      client,
      'stepIn add, next add-return, next start, next tail, stepIn forward, stepIn add, stepOut tail',
    );
    await expectRoute(
      client,
      'next for, next for-body, stepIn add, stepOut for-body, next for, next for-body, next for',
    );
    await expectRoute(client, 'next pairs, next pairs-body, next pairs, next recursion');
    await expectRoute(client, 'stepIn fib, next fib-first, next fib-second');
    expect(await client.locals()).toMatchObject({ n: '20', first: '4181' });
    await expectRoute(client, 'stepOut recursion, next pcall, stepIn fail, next pcall');
    await expectRoute(client, 'next resume, stepIn yield, next resume, next resume-again, stepIn sleep, next woken');
    await expectRoute(client, 'next resume-last, next print');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('total\t6773\tfalse');
  });

  test('steps go into C functions and FFI calls, into their callbacks, and back', async () => {
    const client = await stopWith(launchOf(luajit(), 'crossing.lua'), 'crossing.lua', { twice: {} });
    await expectRoute(client, 'stepIn c:twice, stepOut twice, next apply');
    await expectRoute(client, 'stepIn c:apply, next c:apply-call, stepIn callback, next callback-return');
    expect(await follow(client, 'next')).toMatch(/c:apply-(call|return)/);
    await expectRoute(client, 'stepOut apply, next ffi-twice, stepIn c:ffi-twice, stepOut ffi-twice, next ffi-apply');
    await expectRoute(client, 'stepIn c:ffi-apply, stepIn callback');
    expect(await follow(client, 'stepOut')).toMatch(/c:ffi-apply/);
    await expectRoute(
      client,
      'stepOut ffi-apply, next pcall, stepIn c:apply, next c:apply-call, next pcall, next print',
    );
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('result\t7');
  });
}

export function testExpressions(luajit: Program) {
  test('expressions read and assign in the selected row, and one that loops or waits for a lock is broken off', async () => {
    const client = await stopWith(launchOf(luajit(), 'main.lua', '1'), 'library.lua', { scaled: {} });
    const [top, caller] = await client.stack();
    expect(await valueOf(client, 'scaled.x * 10 + limit')).toBe('21');
    expect(await valueOf(client, '...')).toMatch(/"extra", 1|2 values/);
    expect(await valueOf(client, '("é\\0\'"):rep(2)')).toBe('"é\\000\'é\\000\'"');
    expect(await valueOf(client, '2LL ^ 62')).toBe('4611686018427387904LL');
    expect(await client.type('library.factor + count', caller)).toBe('3');
    const made = await client.evaluate('{ factor, name = scaled.tags[2] }');
    await client.type('collectgarbage()');
    expect(valuesOf(await client.children(made.variablesReference))).toEqual({ '[1]': '2', name: '"b"' });
    expect((await client.evaluate('scaled.tags[1]', 'hover')).result).toBe('"a"');
    expect((await client.evaluate('limit', 'hover')).result).toBe('1');
    await expect(client.evaluate('os.exit(3)', 'hover')).rejects.toThrow();
    await expect(client.evaluate('point.y.z + 1')).rejects.toThrow(/attempt to index field 'y'/);
    await expect(client.evaluate('1 +')).rejects.toThrow(/unexpected symbol/);
    await expect(client.type('error(setmetatable({}, { __tostring = function() return "mine" end }))')).rejects.toThrow(
      'mine',
    );
    await expect(client.type('while true do pcall(function() while true do end end) end')).rejects.toThrow(
      /broken off/,
    );
    await client.type("ffi = require('ffi'); ffi.cdef('int pthread_mutex_lock(void *);'); lock = ffi.new('long[8]')");
    await client.type('ffi.C.pthread_mutex_lock(lock)');
    await expect(client.type('ffi.C.pthread_mutex_lock(lock)')).rejects.toThrow(/was broken off/);

    await client.type('total = 100', caller);
    const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
    const set = { variablesReference: scopes[0].variablesReference, name: 'scaled', value: '{ x = factor + 5 }' };
    await client.request('setVariable', set);
    expect((await client.top()).line).toBe(top.line);
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('total\t107');
  });
}

/** `linking` gives the flags with which the compiler finds LuaJIT's libraries. */
export function testEmbedders(linking: () => string[] = () => []) {
  const host = (...flags: string[]) =>
    launchOf(compile(source('host.c'), [INCLUDE_LUAJIT, ...flags, ...linking()]), 'hosted.lua');

  test("breakpoints work in an embedder's VMs that have no libraries, and one agent's page serves them in turn", async () => {
    const client = await stopWith(host('-l:libluajit-5.1.a', '-lm', '-ldl'), 'hosted.lua', {
      update: { condition: 'frame % 2 == 1' },
    });
    expect((await client.evaluate('frame + 1')).result).toBe('2');
    await client.move('continue');
    expect((await client.evaluate('frame + 1')).result).toBe('12');
    expect(await agentPages(client)).toBe(1);
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toMatch(/got 1\s+got 2\s+got 11\s+got 12/);
  });

  test('a step or a new breakpoint finds a VM that is on no stack', async () => {
    const client = await Client.stoppedAt(host('-lluajit-5.1'), { markers: [source('host.c'), 'call'] });
    expect(await follow(client, 'stepIn, next, next')).toMatch(/^stepIn update, next return, next c:(call|got)$/);
    await client.breakAt(source('host.c'));
    await client.breakIn('idle');
    await follow(client, 'continue, continue');
    await mark(client, 'hosted.lua', { return: {} });
    await client.move('continue');
    expect([await where(client), await client.locals()]).toEqual(['return', { frame: '10', next: '11' }]);
  });

  test('a step waits for a coroutine that C resumes, and follows its error out to C', async () => {
    const program = compile(source('scheduler.c'), [INCLUDE_LUAJIT, '-lluajit-5.1', ...linking()]);
    const client = await stopWith(launchOf(program, 'scheduled.lua'), 'scheduled.lua', { sleep: {} });
    expect(await follow(client, 'next, next')).toBe('next woken, next c:resume');
    expect(await client.runToExit()).toBe(0);
  });

  test('each thread of an embedder stops in its own VM, and a step stays in its thread', async () => {
    const program = compile(source('threads.c'), [INCLUDE_LUAJIT, '-lluajit-5.1', ...linking()]);
    const client = await stopWith(launchOf(program, 'threads.lua'), 'threads.lua', {
      count: { condition: 'id == 1 and turn == 20' },
      done: { logMessage: 'done {id}: {sum}' },
    });
    const { thread } = client;
    const route = 'next loop, next count, stepIn c:pause, stepOut count';
    expect(await follow(client, route)).toBe(route);
    expect([client.thread, await client.locals()]).toMatchObject([thread, { id: '1', turn: '21' }]);
    expect(await client.runToExit()).toBe(0);
    expect(
      client
        .output()
        .match(/done \d: \d+/g)
        ?.sort(),
    ).toEqual(['done 0: 200', 'done 1: 200', 'done 2: 200']);
  });
}

export function testChildren(luajit: Program) {
  test('a child that is not followed runs past a breakpoint', async () => {
    const client = await stopWith({ ...launchOf(luajit(), 'forking.lua'), followForks: 'parent' }, 'forking.lua', {
      greet: {},
    });
    expect((await client.locals()).who).toBe('"parent, after status 0"');
    await printedLine(client, /hello from the child/);
  });

  test.each(['both', 'child'])(
    'a program that is spawned stops at its breakpoint, with followForks %s',
    async (followForks) => {
      const launch = launchOf(luajit(), 'spawning.lua');
      const client = await stopWith({ ...launch, followForks }, 'spawning.lua', { child: {} });
      expect((await client.evaluate('who:upper()')).result).toBe('"CHILD"');
      expect(await follow(client, 'next')).toBe('next exit');
    },
  );

  test('a child that is followed stops there', async () => {
    const client = await runWith({ ...launchOf(luajit(), 'forking.lua'), followForks: 'both' }, 'forking.lua', {
      greet: {},
    });
    await client.stopped();
    expect((await client.evaluate('who:upper()')).result).toBe('"CHILD"');
    await client.move('continue');
    expect((await client.evaluate('who:upper()')).result).toBe('"PARENT, AFTER STATUS 0"');
  });
}
