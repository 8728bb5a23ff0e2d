/** The tests of Python's debugger that run on each version. */
import { expect, test } from 'vitest';
import { envArguments } from '../runtimes/two-runtimes-support';
import { Client, valuesOf } from '../support/client';
import { gdbOf, expectRunningFreely, start, startReady } from '../support/processes';
import { site } from '../support/site';
import { source, stopWith, type Python } from './python-support';
import { breakAtMarks, expectRoute, markedLine, printedLine, runWithMarks, where } from './support';
import { expectWalk } from './walk';

const valueOf = async (client: Client, expression: string) => (await client.evaluate(expression)).result;

function testBreakpoints(python: () => Python) {
  test('a breakpoint binds before its file loads, and the program sees no change', async () => {
    const config = python().launch('main.py', '2');
    const client = await stopWith(config, 'library.py', 'comment', 'end');
    const { breakpoint } = await client.event('breakpoint', (body) => body.breakpoint.verified);
    expect(breakpoint.line).toBe(markedLine(source('library.py'), 'scale'));
    await client.event('breakpoint', (body) => /No Python code follows/.test(body.breakpoint.message));
    expect((await client.names())[0]).toBe('[py] scale');
    expect(await client.locals()).toEqual({ number: '0' });
    await expectRoute(client, 'continue scale');
    expect(await client.runToExit()).toBe(0);
    const [command, ...args] = site.command(['env', ...envArguments(config)]);
    const alone = (await start(command, args, { stdio: 'pipe' }).finished).stdout;
    const essentials = (text: string) => text.match(/^(total|modules) [^\r\n]*/gm);
    expect(essentials(client.output('stdout'))).toEqual(essentials(alone));
    expect(await client.problems()).toEqual([]);
  });

  test('conditions, hit counts and messages are in Python', async () => {
    const client = await stopWith(
      python().launch('main.py', '20000'),
      'library.py',
      { at: 'scale', condition: 'number in (19998,) and "\'\\n" != ""' },
      { at: 'scaled', condition: 'number == 9000', logMessage: 'x is {point["x"]}, {"+".join(point["tags"])} {y}' },
      { at: 'call', condition: 'index > 19989', hitCondition: '10' },
      { at: 'return', condition: 'total.x' },
    );
    expect([await where(client), await valueOf(client, 'number')]).toEqual(['scale', '19998']);
    expect(client.output('console')).toContain("x is 9000, a+b <NameError: name 'y' is not defined>");
    await expectRoute(client, 'continue call');
    expect(await valueOf(client, 'index')).toBe('19999');
    await expectRoute(client, 'continue return');
    expect(client.output()).toContain("AttributeError: 'int' object has no attribute 'x'");
  });

  test.each([
    ['twice', 'apply'],
    ['negate', 'ctypes'],
    ['unlocked', 'print'],
  ])('a breakpoint that is set at a stop in %s stops on the very next line', async (inC, next) => {
    const client = await Client.stoppedAt(python().launch('crossing.py'), { markers: [source('mixed.c'), inC] });
    await breakAtMarks(client, source('crossing.py'), next);
    await expectRoute(client, `continue ${next}`);
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('result 5');
  });

  test.each(['busy', 'thread', 'busy thread'])('a breakpoint stops a running loop: %s', async (kind) => {
    const client = await Client.run(python().launch('ticks.py', ...kind.split(' ')));
    await printedLine(client, /ready/);
    for (let round = 0; round < 2; round++) {
      await breakAtMarks(client, source('ticks.py'), { at: 'tick', condition: 'count % 2' });
      await client.stopped();
      expect([await where(client), await valueOf(client, 'count % 2')]).toEqual(['tick', '1']);
      await breakAtMarks(client, source('ticks.py'));
      await client.request('continue', { threadId: client.thread });
    }
  });

  test("breakpoints and steps work in Python's threads and in C's, beside a busy one", async () => {
    const client = await runWithMarks(python().launch('threads.py'), source('threads.py'), 'greet');
    for (const who of ['of Python', 'of C', 'main']) {
      await client.stopped();
      expect(await valueOf(client, 'who + "!"')).toBe(`'${who}!'`);
      await expectRoute(client, 'next twice, stepIn c:twice, stepOut twice, next print');
      await client.request('continue', { threadId: client.thread });
    }
    expect((await client.event('exited')).exitCode).toBe(0);
  });

  test("breakpoints outlast a RecursionError, and stop beside the program's trace function or say why not", async () => {
    const client = await stopWith(python().launch('traced.py'), 'library.py', 'return', 'scale');
    expect(await where(client)).toBe('return');
    await client.request('continue', { threadId: client.thread });
    if (python().minor < 12) await client.event('breakpoint', (body) => /sys.settrace/.test(body.breakpoint.message));
    else await client.stopped().then(({ threadId }) => client.request('continue', { threadId }));
    expect(await printedLine(client, /traced \[.*\]/)).toBe("traced ['scale']");
  });

  test('followed children stop', async () => {
    const config = { ...python().launch('family.py'), followForks: 'both' };
    const client = await runWithMarks(config, source('family.py'), 'greet');
    for (const who of ['FORKED', 'SPAWNED', 'PARENT 0']) {
      await client.stopped();
      expect(await valueOf(client, 'who.upper()')).toBe(`'${who}'`);
      await client.request('continue', { threadId: client.thread });
    }
    expect((await client.event('exited')).exitCode).toBe(0);
  });
}

function testSteps(python: () => Python) {
  test('steps go by lines, through calls, recursion, exceptions, generators and await', async () => {
    const client = await stopWith(python().launch('steps.py'), 'steps.py', 'start', 'await');
    await expectRoute(client, 'stepIn add, next add-return, next start, next recursion');
    await expectRoute(client, 'stepIn fib, next fib-first, next fib-second');
    expect(await client.locals()).toEqual({ n: '12', first: '89' });
    await expectRoute(client, 'stepOut recursion, next try, next attempt, stepIn fail, next except, next caught');
    await expectRoute(client, 'next for, stepIn yield, next for, next for-body, next for, stepIn yield-again');
    await expectRoute(client, 'continue await, stepIn sleep, next woken');
    expect(await valueOf(client, 'name')).toBe("'own'");
    await expectRoute(client, 'stepOut await, next awaited');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('total 151 ownother');
  });

  test('in a task that another awaits, steps and expressions pass over the rows of that one', async () => {
    const client = await stopWith(python().launch('awaiters.py'), 'awaiters.py', {
      at: 'sleep',
      condition: 'name == "own"',
    });
    await expectRoute(client, 'next woken');
    expect(await valueOf(client, 'name * 2')).toBe("'ownown'");
    const stack = await client.stack();
    const inRow = async (name: string, expression: string) =>
      (
        await client.evaluate(
          expression,
          'watch',
          stack.find((row) => row.name === `[py] ${name}`),
        )
      ).result;
    expect(await inRow('main', 'attempts + 1')).toBe('4');
    if (python().minor > 10) expect(await inRow('outer', 'level')).toBe('7');
    await expectRoute(client, 'next return');
    await client.request('setExceptionBreakpoints', { filters: ['python_uncaught'] });
    expect((await client.move('continue')).reason).toBe('exception');
    expect(await valueOf(client, 'name.upper()')).toBe("'FAILS'");
    expect(await client.problems()).toEqual([]);
  });

  test('a step from a stop in C loads the agent', async () => {
    const config = python().launch('crossing.py');
    const client = await Client.stoppedAt(config, { markers: [source('mixed.c'), 'twice', 'plain-apply'] });
    await expectRoute(client, 'stepOut twice, continue c:plain-apply, stepIn callback');
  });
}

export function testCrossing(python: () => Python) {
  test('steps go into C functions, operators and ctypes, into their callbacks, and back', async () => {
    const client = await stopWith(python().launch('crossing.py'), 'crossing.py', 'twice');
    await expectRoute(client, 'stepIn c:twice, next c:twice-return, stepOut twice, next apply');
    await expectRoute(client, 'stepIn c:apply, next c:apply-call, stepIn callback, next callback-return');
    await expectRoute(client, 'next c:apply-call, stepOut apply, next negate, stepIn c:negate, stepOut negate');
    await expectRoute(client, 'next ctypes, stepIn c:plain-twice, stepOut ctypes, next ctypes-apply');
    await expectRoute(client, 'stepIn c:plain-apply, stepIn callback, stepOut c:plain-apply, stepOut ctypes-apply');
    await expectRoute(client, 'next try, next refuse, stepIn c:refuse, stepOut except, next unlocked, next print');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toContain('result 5');
    expect(await client.problems()).toEqual([]);
  });
}

function testExpressions(python: () => Python) {
  test('expressions read and assign in the selected row', async () => {
    const client = await stopWith(python().launch('main.py', '1'), 'library.py', 'scaled');
    const caller = (await client.stack()).find(({ name }) => name === '[py] run');
    expect(await valueOf(client, '[tag * FACTOR + str(number) for tag in point["tags"]]')).toBe("['aa0', 'bb0']");
    expect(await client.type('count + FACTOR', caller)).toBe('3');
    const made = await client.evaluate('dict(point, y=2 ** 70)');
    expect(await client.type('import gc; gc.collect()')).toBe('');
    expect(valuesOf(await client.children(made.variablesReference))).toMatchObject({ "'y'": `${2n ** 70n}` });
    expect((await client.evaluate('point["tags"][-1]', 'hover')).result).toBe("'b'");
    await expect(client.evaluate('point.clear()', 'hover')).rejects.toThrow();
    await expect(client.evaluate('point["y"] + 1')).rejects.toThrow("KeyError: 'y'");
    await expect(client.evaluate('1 +')).rejects.toThrow('SyntaxError');
    await expect(client.type('raise SystemExit(3)')).rejects.toThrow('SystemExit: 3');

    await client.type('total = 100', caller);
    const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
    const set = { variablesReference: scopes[0].variablesReference, name: 'point', value: '{"x": number + 5}' };
    expect((await client.request('setVariable', set)).value).toBe("{'x': 5}");
    expect([await where(client), (await client.locals()).point]).toEqual(['scaled', "{'x': 5}"]);
    expect(await client.runToExit()).toBe(0);
    // Python had read the old total before the call.
    expect(client.output('stdout')).toContain('total 10');
  });

  test('an uncaught exception stops with the calls that it has left', async () => {
    const client = new Client();
    await client.launch(python().launch('uncaught.py'));
    await client.request('setExceptionBreakpoints', { filters: ['python_uncaught'] });
    await client.request('configurationDone');
    for (const key of ['in a thread', 'last']) {
      expect((await client.stopped()).reason).toBe('exception');
      const info = await client.request('exceptionInfo', { threadId: client.thread });
      expect([info.exceptionId, info.description]).toEqual(['KeyError', `'${key}'`]);
      expect([await where(client), (await client.locals()).key]).toEqual(['fail', `'${key}'`]);
      await breakAtMarks(client, source('uncaught.py'), 'fail');
      expect(await valueOf(client, 'fail("a") + len(key)')).toBe(`${key.length + 1}`);
      await breakAtMarks(client, source('uncaught.py'));
      await client.request('continue', { threadId: client.thread });
    }
    expect((await client.event('exited')).exitCode).toBe(1);
    expect(client.output('stdout')).toContain('own hook');
  });
}

function testAtLength(python: () => Python) {
  test("a random walk of steps agrees with the program's own trace", () => {
    python().build('walker.c');
    return expectWalk(python().launch('walk.py'), [source('walk.py'), source('walker.c')]);
  });

  test('an expression that loops or waits for a lock is broken off', async () => {
    const client = await stopWith(python().launch('threads.py'), 'threads.py', 'greet');
    await expect(client.evaluate('lock.acquire()')).rejects.toThrow('broken off');
    await expect(client.type('while True: pass')).rejects.toThrow('broken off');
    await expectRoute(client, 'next twice');
    await breakAtMarks(client, source('threads.py'));
    expect(await client.runToExit()).toBe(0);
  });
}

function testAttaching(python: () => Python) {
  test("an attached program stops, and runs on after a detach and after gdb's death", async () => {
    const { program, args, env } = python().launch('ticks.py');
    const assignments = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    const { pid, output } = await startReady('env', [...assignments, program, ...args], /ready/);
    for (const ending of ['detach', 'death', 'death while running']) {
      const client = await stopWith({ processId: pid }, 'ticks.py', { at: 'tick', condition: 'count % 2 == 0' });
      expect([await where(client), await valueOf(client, 'count % 2')]).toEqual(['tick', '0']);
      await client.move('next');
      if (ending === 'death while running') {
        await breakAtMarks(client, source('ticks.py'), { at: 'tick', condition: 'has_lost_gdb()' });
        await client.request('continue', { threadId: client.thread });
        // No program outlives a gdb that is killed while it steps a thread past a trap.
        await expect.poll(() => output.stdout).toContain('asked');
      }
      if (ending === 'detach') expect(await client.problems()).toEqual([]);
      else process.kill(gdbOf(client.adapter), 'SIGKILL');
      await expectRunningFreely(pid);
    }
    expect(output.stderr).toBe('');
  });
}

export const QUICK_SUITES = [testSteps, testCrossing, testExpressions, testAttaching];
/** Those that leave the start of the program to the adapter. */
export const LAUNCHING_SUITES = [testBreakpoints, testSteps, testCrossing, testExpressions, testAtLength];
export const ALL_SUITES = [...LAUNCHING_SUITES, testAttaching];
