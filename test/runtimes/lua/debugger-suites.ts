/** The tests of the debugger that run on each build of PUC Lua. Most of their programs are those of LuaJIT's. */
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { follow, lineAt, mark, runWith, source, stopWith, where } from '../../guests/lua-support';
import { printedLine } from '../../guests/support';
import { expectWalk } from '../../guests/walk';
import { Client, valuesOf } from '../../support/client';
import { modulePath, script, type Build } from './support';

export const COMPAT = ['-include', script('compat.h')];

/** The name under which the helpers of LuaJIT's tests find a fixture of PUC Lua's. */
export const own = (name: string) => `../../lua/${name}`;

export function launchOf(build: Build, name: string, ...args: string[]) {
  modulePath(build, script('native.c'));
  const [LUA_CPATH] = ['bridge.c', 'walker.c'].map((file) => modulePath(build, source(file), ...COMPAT));
  return { program: build.program, args: [source(name), ...args], env: { LUA_CPATH, LUA_PATH: source('?.lua') } };
}

export const expectRoute = async (client: Client, route: string) => expect(await follow(client, route)).toBe(route);
export const valueOf = async (client: Client, expression: string) => (await client.evaluate(expression)).result;

export function testBreakpoints(build: () => Build) {
  test("breakpoints bind when their file loads and stop once for each turn, and the program's hook misses nothing", async () => {
    const launch = launchOf(build(), 'main.lua', '2', 'hooked');
    const client = await stopWith(launch, 'library.lua', { comment: {}, for: {}, ipairs: {}, return: {} });
    await client.event('breakpoint', ({ breakpoint }) => breakpoint.line === lineAt('library.lua', 'scale'));
    await expectRoute(client, 'continue scale');
    expect((await client.names()).slice(0, 3)).toEqual(['[lua] scale', '[lua] run', '[lua] main chunk']);
    expect(await client.locals()).toMatchObject({ factor: '2', '...': '2 values' });
    await expectRoute(client, 'continue for, continue scale, continue for, continue ipairs, continue ipairs');
    await expectRoute(client, 'continue ipairs, continue return');
    expect(await client.runToExit()).toBe(0);
    const alone = execFileSync(launch.program, launch.args, { env: launch.env, encoding: 'utf8' });
    expect(client.output('stdout').replaceAll('\r', '')).toBe(alone);
    expect(await client.problems()).toEqual([]);
  });
}

export function testExpressions(build: () => Build) {
  test('conditions, messages and expressions are in Lua', async () => {
    const client = await stopWith(launchOf(build(), 'main.lua', '20000'), 'library.lua', {
      scaled: { condition: "point.x == limit and select('#', ...) == 2" },
      scale: { condition: 'point.x % 8000 == 0', logMessage: 'x is {point.x}, {("!"):rep(factor)} {point.y.z}' },
      return: { condition: 'total.x' },
    });
    expect([await where(client), await valueOf(client, 'scaled.x + 1')]).toEqual(['scaled', '40001']);
    expect(client.output('console')).toMatch(/x is 8000, !! <attempt to index .*'y'.*\n.*x is 16000/s);

    const [top, caller] = await client.stack();
    expect(await valueOf(client, 'select(1, ...)')).toBe('"extra", 20000');
    expect(await client.type('library.factor + count', caller)).toBe('20002');
    const made = await client.evaluate('{ factor, name = scaled.tags[2] }');
    await client.type('collectgarbage()');
    expect(valuesOf(await client.children(made.variablesReference))).toEqual({ '[1]': '2', name: '"b"' });
    await expect(client.evaluate('os.exit(3)', 'hover')).rejects.toThrow();
    await expect(client.evaluate('1 +')).rejects.toThrow(/^unexpected symbol/);
    const failing = 'error(setmetatable({}, { __tostring = function() return "mine" end }))';
    await expect(client.type(failing)).rejects.toThrow('mine');
    await client.type('total = 100; library = { factor = 0 }; later = function() return limit, total end', caller);
    expect(await valueOf(client, 'later()')).toBe('20000, nil');
    const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
    const set = { variablesReference: scopes[0].variablesReference, name: 'scaled', value: '{ x = factor + 5 }' };
    await client.request('setVariable', set);
    expect((await client.top()).line).toBe(top.line);

    await expectRoute(client, 'continue return');
    expect(client.output()).toMatch(/attempt to index .*number value/);
    expect(await valueOf(client, 'library.factor')).toBe('0');
    expect(await client.runToExit()).toBe(0);
  });
}

export function testSteps(build: () => Build) {
  test('steps go by lines, through calls, loops, errors and coroutines', async () => {
    const client = await stopWith(launchOf(build(), 'steps.lua'), 'steps.lua', { start: {} });
    await expectRoute(client, 'stepIn add, next add-return, next start, next tail, stepIn forward, stepIn add');
    await expectRoute(client, 'stepOut tail, next for, next for-body, stepIn add, stepOut for-body, next for');
    await expectRoute(client, 'next for-body, next for, next pairs, next pairs-body, next pairs');
    // From 5.4 on, the loop's `end` has an instruction that closes the iterator.
    if ((await follow(client, 'next')) === 'next steps.lua:38') await expectRoute(client, 'next recursion');
    await expectRoute(client, 'stepIn fib, next fib-first, next fib-second');
    expect(await client.locals()).toMatchObject({ n: '20', first: '4181' });
    await expectRoute(client, 'stepOut recursion, next pcall, stepIn fail, next pcall');
    await expectRoute(client, 'next resume, stepIn yield, next resume, next resume-again, stepIn sleep, next woken');
    await expectRoute(client, 'next resume-last, next print');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('total\t6773\tfalse');
  });

  test('steps go into C, into its callbacks and metamethods, and back', async () => {
    const client = await Client.stoppedAt(launchOf(build(), own('crossing.lua')), {
      markers: [source('bridge.c'), 'twice'],
    });
    await expectRoute(client, 'stepOut twice, next apply, stepIn c:apply, next c:apply-call, stepIn callback');
    await expectRoute(client, 'next callback-return');
    expect(await follow(client, 'next')).toMatch(/c:apply-(call|return)/);
    await expectRoute(client, 'stepOut apply, next lookup, stepIn index, next lookup, next pcall, stepIn c:apply');
    await mark(client, own('crossing.lua'), { print: {} });
    await expectRoute(client, 'next c:apply-call, next pcall, continue print');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('result\t6');
  });
}

export function testWalk(build: () => Build) {
  test("a random walk of steps agrees with the program's own trace", async () => {
    await expectWalk(launchOf(build(), own('walk.lua')), [script('walk.lua'), source('walker.c')]);
  });
}

export function testRunning(build: () => Build) {
  test('a loop without calls is paused and stepped, and stops at a breakpoint that is set while it runs', async () => {
    const client = await runWith(launchOf(build(), own('spin.lua')), own('spin.lua'), {});
    await printedLine(client, /spinning/);
    await mark(client, own('spin.lua'), { turn: { condition: 'turns > 1000' } });
    await client.stopped();
    await mark(client, own('spin.lua'), {});
    await client.request('continue', { threadId: client.thread });
    await client.move('pause');
    expect(await follow(client, 'next')).toMatch(/^next (turn|spin.lua:4)$/);
    await client.type('done = true');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('done\ttrue');
  });
}
