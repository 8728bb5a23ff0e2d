/** The built-in on the distribution's Ruby, which is stripped. versions.live.ts has the other versions. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { backtraceOf, dumpCore } from '../../support/cores';
import { compile, scratch, write } from '../../support/files';
import { startReady } from '../../support/processes';
import { INCLUDE_PYTHON, SHARED_PYTHON } from '../cpython-support';
import { expectSameGuests, USER_FILTERS } from '../guest-rows';
import { envArguments, nthPrinted, plainNames } from '../two-runtimes-support';
import { expectRightAtEachInstruction, expectRightAtPauses, judgeFor } from './anywhere';
import { DEBIAN_RUBY, labelsOf, ROOT, Ruby, rubyLines } from './ruby';
import * as suites from './suites';

const ruby = new Ruby(DEBIAN_RUBY);
const scriptOf = (text: string) => write(join(scratch(), 'main.rb'), `require 'oracle'\n${text}\n`);
const stoppedIn = (text: string, more = {}) =>
  Client.stoppedAt({ ...ruby.launch(scriptOf(text)), ...more }, { functions: ['native_stop'] });

test("a crash shows Ruby's own trace, with locals", () => suites.expectCrash(ruby, 'interpreter'));
test('so does a core of a crash in a thread, under YJIT', () => suites.expectCrashInCore(ruby, 'YJIT'));
test('Step Out crosses generated code', () => suites.expectToStepOut(ruby, 'YJIT'));
test('values read as inspect writes them, and another VALUE is left alone', () => suites.expectValues(ruby));
test('fibers and threads have the stacks that Ruby gives them', () => suites.expectFibers(ruby, 'interpreter'));
test("Ruby's own signals pass, and a write to protected memory stops", () => suites.expectOwnSignalsToPass(ruby));
test('random pauses under YJIT show no false frame', () => expectRightAtPauses(ruby, 'YJIT', 40));
test('nor do single instructions', () => expectRightAtEachInstruction(ruby, 'YJIT', 120));

test('an attached process has its frames, and the judge of pauses can say no', async () => {
  const { pid } = await startReady('env', envArguments(ruby.launch('busy.rb')), /ready/);
  const client = await Client.run({ processId: pid });
  await client.breakIn('native_through');
  await client.stopped();
  const [stack, judge] = [await client.stack(), await judgeFor(ruby)];
  expect(judge(stack)).toBe('exact');
  expect(judge(stack.filter(({ name }) => name !== '[rb] work'))).toBe('false');
  expect(judge(stack.map((row) => (row.name === '[rb] main' ? { ...row, line: row.line + 1 } : row)))).toBe('false');
});

test("the core that Ruby's own crash handler leaves has the frames under the handler's", async () => {
  const { program, args } = ruby.launch('crash.rb');
  const { stdout } = await backtraceOf(dumpCore([program, ...args], scratch()));
  expect(stdout).toMatch(/native_crash [^]*\[rb\] inner +\S*crash\.rb:31[^]*\[rb\] <main> /);
});

test('a script is a program, and its breakpoints say that they cannot bind', async () => {
  const program = write(join(scratch(), 'main.rb'), 'def ask = Process.ppid\nask\n');
  const client = new Client();
  await client.launch({ program });
  const [breakpoint] = await client.setBreakpoints(program, [{ line: 1 }]);
  expect(breakpoint).toMatchObject({
    verified: false,
    message: expect.stringContaining('shows Ruby in the Call Stack, but cannot stop on its lines'),
  });
  await client.breakIn('getppid');
  await client.request('configurationDone');
  await client.stopped();
  expect(rubyLines(await client.stack())).toEqual(['ppid main.rb:1', 'ask main.rb:1', '<main> main.rb:2']);
});

test("a user's filter changes none of the Ruby rows", async () =>
  void (await expectSameGuests(USER_FILTERS[1], ruby.launch('crash.rb', 'YJIT'), /^\[rb\] /)));

describe('crashes', () => {
  test.each([
    ['without the global lock', 'def go = Native.crash_without_lock\ngo'],
    ['in a call to nowhere', 'def go = Native.call_nowhere\ngo'],
    ['in a Ractor', 'def go = Native.crash(true)\nWarning[:experimental] = false\nRactor.new { go }.take'],
    ['in a child', 'def go = Native.crash(true)\nProcess.wait(fork { go })'],
  ])('%s', async (_, text) => {
    const client = await Client.stoppedAt({ ...ruby.launch(scriptOf(text)), followForks: 'both' });
    const stack = await client.stack();
    expect(rubyLines(stack)).toEqual(await nthPrinted(client, 'trace'));
    expect(labelsOf(stack)).toEqual([]);
  });

  test('that has wrecked the native stack still shows the calls', async () => {
    const client = await Client.stoppedAt(ruby.launch(scriptOf('def go = Native.wreck_stack\n[1].each { go }')));
    const stack = await client.stack();
    expect(rubyLines(stack)).toEqual(await nthPrinted(client, 'trace'));
    expect(labelsOf(stack)).toContain('Native frames are missing from here on');
  });

  test("an overflow in a thread that is not Ruby's stops", async () => {
    const client = await Client.stoppedAt(ruby.launch(scriptOf('Native.overflow_own_thread')));
    expect((await client.top()).name).toBe('descend');
  });
});

describe('damage', () => {
  const CONTEXT = '(*(long **)&ruby_current_ec)';

  test('a wild frame and a cycle of tags each give a label, and the whole native stack', async () => {
    const client = await stoppedIn('def inner = Native.mark(true)\ndef outer = inner\n[1].each { outer }');
    const nativeCount = (await client.stack()).length - 6;
    const after = async (change: string) => {
      await client.type(`set var ${change}`);
      const stack = await client.stack();
      expect(stack.length - rubyLines(stack).length - labelsOf(stack).length).toBe(nativeCount);
      expect(new Set(labelsOf(stack))).toEqual(new Set(['Ruby frames are missing here: their memory is damaged']));
      return rubyLines(stack).map((line) => line.split(' ')[0]);
    };
    const tag = `((long *)${CONTEXT}[3])`;
    await client.type(`set var $previous = ${tag}[7]`);
    expect((await after(`${tag}[7] = (long)${tag}`)).slice(0, 4)).toEqual(['mark', 'inner', 'outer', 'block']);
    await client.type(`set var ${tag}[7] = $previous`);
    // The third control frame's code.
    expect(await after(`((long *)${CONTEXT}[2])[2 * 8 + 2] = 0x1230`)).toEqual(['mark', 'inner']);
    expect(await client.problems()).toEqual([]);
  });

  test('a huge length and a wild pointer spoil one value each', async () => {
    const client = await stoppedIn(
      "list, text, fine = [1] * 50, 'x' * 500, 5\nOracle.say('at', [list, text].map { Native.address(_1).to_s })\nNative.mark(true)",
    );
    const [list, text] = await nthPrinted(client, 'at');
    await client.type(`set var ((long *)${list})[2] = 1L << 60`);
    await client.type(`set var ((long *)${text})[3] = 16`);
    const row = (await client.stack()).find(({ name }) => name === '[rb] <main>');
    expect(await client.locals(row)).toEqual({ self: 'main', list: '<unreadable>', text: '<unreadable>', fine: '5' });
  });
});

describe('a Ruby that is not known gets one message and its native stack', () => {
  /** The distribution's library, calling itself another version. */
  function claiming(version: string) {
    const [libraries, name, own] = ruby.config('archlibdir', 'LIBRUBY_SONAME', 'RUBY_PROGRAM_VERSION');
    const text = readFileSync(join(libraries, name), 'latin1').replaceAll(`\0${own}\0`, `\0${version}\0`);
    const folder = scratch();
    write(join(folder, name), Buffer.from(text, 'latin1'));
    return { LD_LIBRARY_PATH: folder };
  }

  test.each([
    ['9.1.0', 'Ruby 9.1.0'],
    ['3.4.1', 'a build of Ruby 3.4.1 with another layout'],
  ])('%s', async (version, found) => {
    const overflow = 'begin; Native.overflow; rescue SystemStackError; end\n2.times { Native.mark(true) }';
    const client = await stoppedIn(overflow, { env: claiming(version) });
    await client.stack();
    await client.move('continue');
    const stack = await client.stack();
    expect([stack[0].name, ...rubyLines(stack), ...labelsOf(stack)]).toEqual(['native_stop']);
    expect(stack.at(-1)!.name).toMatch(ROOT);
    expect(client.output().match(/Ruby frames are not shown: [^,]*/g)).toEqual([
      `Ruby frames are not shown: this is ${found}`,
    ]);
  });
});

test("in a program that embeds Ruby and Python, each has its own frames, and the program's are not dimmed", async () => {
  const [library] = ruby.config('LIBRUBYARG_SHARED');
  const program = compile('ruby/embedder.c', [...ruby.includes(), library, INCLUDE_PYTHON, SHARED_PYTHON]);
  const client = await Client.stoppedAt({ program }, { functions: ['native_stop'] });
  expect(plainNames(await client.stack())).toEqual([
    ...['native_stop', 'stop', '[rb] stop', '[rb] inner', 'to_ruby', '[py] between', '[py] <module>'],
    ...['to_python', '[rb] to_python', '[rb] outer', 'main'],
  ]);
  // After Ruby has shut down.
  await client.move('continue');
  expect(await client.names()).toEqual(['native_stop', 'main']);
  expect(await client.problems()).toEqual([]);
});
