import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli, compile, copyExample, fixture, hookModule, lineOf, scratch, write } from '../support/files';
import { backtraceNames, descendants, isAlive, plainGdb, start, startTerminal } from '../support/processes';

const program = compile('report.c');
const crash = compile('crash.c');
const command = [process.execPath, cli, 'backtrace'];
const cwd = fixture('.');

const backtrace = (...args: string[]) => start(process.execPath, [cli, 'backtrace', ...args], { cwd }).finished;
/** `script` has the command as "$@". */
const inShell = (script: string, ...args: string[]) => start('bash', ['-c', script, 'bash', ...command, ...args]);
const headings = (text: string) => text.replace(/\[\d+\]/g, '[N]').match(/^Thread .*/gm);
const rowsIn = (text: string) => [...text.matchAll(/^ +#(\d+) +(\S+)/gm)].map(([, index, name]) => `${index} ${name}`);

describe('a core of five threads', () => {
  const core = join(scratch(), 'core');
  plainGdb(['run', `gcore ${core}`], [program, 'crash']);
  const onCore = (...options: string[]) => backtrace(...options, '--core', core, program);

  test('has the thread that crashed first, and equal stacks once, with every name', async () => {
    const { stdout } = await onCore();
    const blocks = stdout.split('\n\n');
    expect(blocks[0]).toMatch(/^Thread \d .* got SIGSEGV \(Segmentation fault\):\n +#0 fail +report.c:\d+\n/);
    expect(blocks).toHaveLength(3);
    expect(blocks.filter((block) => block.includes(' serve '))).toEqual([
      expect.stringMatching(/^Thread \d ".*" is one of 3 threads with this stack:\n[^]*The others: \d ".*", \d ".*"/),
    ]);
    expect(stdout).not.toMatch(/\/\.\.?\//);
  });

  test('has variables of a bounded size in the JSON, if they are asked for', async () => {
    const [without, { stdout }] = await Promise.all([onCore('--json'), onCore('--json', '--locals', '--limit', '1')]);
    expect(without.stdout).not.toMatch(/"locals"|"truncated"/);
    const { threads, stoppedThread, signal } = JSON.parse(stdout);
    const { frames, truncated } = threads.find(({ id }) => id === stoppedThread);
    expect([signal, frames.length, truncated]).toEqual(['SIGSEGV', 1, true]);
    expect(frames[0].locals).toEqual([
      { name: 'unused', value: '0x0', type: 'void *' },
      { name: 'order', value: expect.stringMatching(/count = 3, item = .*"pears"/), type: 'struct order' },
      { name: 'banner', value: expect.stringMatching(/^"abcdef.{100,300}$/), type: 'char [5000]' },
    ]);
  });
});

test("the JSON keeps gdb's order of threads, and says which one stopped", async () => {
  const { threads, stoppedThread } = JSON.parse((await backtrace('--json', '--', program, 'crash')).stdout);
  expect([threads.map(({ id }) => id), stoppedThread]).toEqual([[1, 2, 3, 4, 5], 5]);
});

test('--locals keeps apart the threads whose variables differ, and lets no printer call the program', async () => {
  const printer = `import gdb
class Printer:
    def to_string(self):
        try: return str(gdb.parse_and_eval("describe()"))
        except gdb.error as error: return str(error)
gdb.pretty_printers.append(lambda value: Printer() if value.type.tag == "order" else None)`;
  const script = write(join(scratch(), 'printer.py'), printer);
  const gdb = write(join(scratch(), 'gdb'), `#!/bin/sh\nexec gdb -x '${script}' "$@"\n`);
  chmodSync(gdb, 0o755);
  const { stdout, stderr } = await backtrace('--gdb', gdb, '--locals', '--limit', '1', '--', program, 'crash');
  expect(headings(stdout)).toEqual([
    'Thread 5 "report [N]" got SIGSEGV (Segmentation fault):',
    'Thread 1 "report [N]":',
    'Thread 2 "day-a [N]" is one of 2 threads whose stacks begin like this:',
    'Thread 4 "night [N]":',
  ]);
  expect(stdout).toMatch(/#0 serve .*\n +shift = 0x0\n +\.\.\. more rows follow.*\n +The other: 3 "day-b /);
  expect(stdout).toMatch(new RegExp(`report.c:${lineOf(fixture('report.c'), 'fail')}\n[^#]*may-call-functions`));
  expect(stderr).not.toContain('the program was called');
});

describe('a stack overflow', () => {
  const marking = (level: number) =>
    hookModule(`export default defineFrameFilter({ name: 'marking', *filter(frames) {
      for (const frame of frames) { if (frame.level === ${level}) console.log('far down'); yield frame; }
    } });`);

  test('has its mutual recursion counted, and the numbers that gdb gives', async () => {
    const args = [program, 'overflow', '200'];
    const core = join(scratch(), 'core');
    const names = backtraceNames(plainGdb(['run', `gcore ${core}`, 'backtrace'], args));
    const [counted, whole, json] = await Promise.all(
      [[], ['--limit', '0'], ['--json']].map(
        async (options) => (await backtrace(...options, '--core', core, program)).stdout,
      ),
    );
    const all = names.map((name, index) => `${index} ${name}`);
    expect(rowsIn(whole)).toEqual(all);
    expect(JSON.parse(json).threads[0].frames).toHaveLength(names.length);
    const printed = rowsIn(counted);
    expect(all).toEqual(expect.arrayContaining(printed));
    expect(printed.at(-1)).toBe(all.at(-1));
    const [, turns, rows] = /rows \d to \d repeat (\d+) more times \((\d+) rows\)/.exec(counted)!.map(Number);
    expect([printed.length + rows, turns * 2]).toEqual([names.length, rows]);
    expect(printed.length).toBeLessThan(7);
  });

  test.each(['overflow', 'overflow-aborts'])(
    'shows its top before the rest is read, and ends with its reader (%s)',
    async (how) => {
      const script = '"$@" | { read -r line; echo "$line"; read -r; }; exit "${PIPESTATUS[0]}"';
      const { child, output, finished } = inShell(script, '--hook', marking(100_000), '--', program, how, '8000');
      const started: { pid: number }[] = [];
      const watch = () => (started.push(...descendants(child.pid!)), output.stdout);
      await expect.poll(watch, { interval: 20 }).toContain('got SIG');
      expect(await finished).toMatchObject({ code: 0, stderr: '' });
      expect(started.length).toBeGreaterThan(2);
      await expect.poll(() => started.filter(({ pid }) => isAlive(pid))).toEqual([]);
    },
  );

  test('is whole though its handler has ended the program', async () => {
    const { stdout } = await backtrace('--', program, 'overflow-exits', '200');
    expect(stdout).toMatch(/got SIGSEGV.*\n +#0 +(odd|even) [^]* repeat \d{4} more times[^]*#\d{4} +main .*\n$/);
  });
});

describe('plumbing', () => {
  const dimming = hookModule(`export default defineFrameFilter({ name: 'dimming', *filter(frames) {
    for (const frame of frames)
      for (const name of frame.name === 'main' ? ['main'] : ['top', 'pipe', 'valve', 'tap'])
        yield { ...frame, name, hint: name === 'main' ? 'normal' : 'subtle' };
  } });`);
  const withOptions = async (...options: string[]) =>
    (await backtrace('--hook', dimming, ...options, '--', crash, 'null')).stdout;

  test('is folded to one line, but for the row that crashed', async () => {
    expect(await withOptions()).toMatch(/#0 +top .*\n +\.\.\. 3 rows of plumbing in crash\n +#4 main [^]*--plumbing/);
  });

  test.each(['--plumbing', '--limit=0'])('is printed with %s', async (option) => {
    expect(rowsIn(await withOptions(option))).toEqual(['0 top', '1 pipe', '2 valve', '3 tap', '4 main']);
  });
});

test('a deadlock of fibers comes first, and they have their stacks and variables', async () => {
  const folder = copyExample('fibers');
  execFileSync('gcc', ['-g', '-o', 'bank', 'bank.c', 'fiber.c'], { cwd: folder });
  const args = ['--workspace', folder, '--locals', '--', join(folder, 'bank')];
  const [{ stdout }, json] = await Promise.all([backtrace(...args), backtrace('--json', ...args)]);
  expect(stdout).toMatch(
    /^Deadlock: 2 threads wait for each other.\n.*save" waits for .*spend\n.*spend" waits .*save\n/,
  );
  expect(stdout).toMatch(/^Thread \d+ ".*spend .*":\n(.+\n)+ +amount = 250\n/m);
  const { threads, deadlocks } = JSON.parse(json.stdout);
  const [main, save, spend, audit] = ['bank', 'save', 'spend', 'audit'].map((name) =>
    threads.find((thread) => thread.name.includes(name)),
  );
  expect([threads[0], deadlocks[0].toSorted()]).toEqual([main, [save.id, spend.id].toSorted()]);
  expect(audit).toMatchObject({ scheduler: expect.any(String), waitsFor: { owner: spend.id } });
});

describe('a thousand and more tasks', () => {
  const tasks =
    hookModule(`const awaiter = (n) => [{ name: 'Awaited by client-' + n, hint: 'label' }, { name: 'accept' }];
  export default {
    name: 'jobs',
    plural: 'jobs',
    countLogicalThreads: () => 1200,
    threadStatus: () => ({ name: 'Boss', state: 'in charge' }),
    *logicalThreads() {
      for (let n = 0; n < 1200; n++) yield {
        key: String(n),
        name: n === 300 ? 'janitor' : 'job-' + n,
        status: () => ({ state: n === 400 ? 'cancelled' : 'sleeping' }),
        frames: () => [{ name: n === 1100 ? 'reindex' : 'serve', variables: () => [{ name: 'n', value: String(n) }] }, ...awaiter(n)],
      };
    },
  };`);
  const withOptions = async (...options: string[]) =>
    (await backtrace('--hook', tasks, ...options, '--', crash, 'null')).stdout;

  test('are one block, which names those that stand out and counts the rest', async () => {
    const text = await withOptions();
    expect(headings(text)).toEqual([
      'Thread 1 "crash [N] Boss (in charge)" got SIGSEGV (Segmentation fault):',
      expect.stringMatching(/^Thread 2 "job-0 \(sleeping\)" is one of 1000 threads with this stack:$/),
    ]);
    for (const words of [
      '"janitor (sleeping)"',
      '"job-400 (cancelled)"',
      'and 992 more',
      '200 more jobs are not listed',
    ])
      expect(text).toContain(words);
    expect(text.split('\n').length).toBeLessThan(20);
  });

  test('are searched by function', async () => {
    expect(await withOptions('--find', 'reindex', '--locals')).toMatch(
      /"job-1100 .*":\n +#0 reindex\n +n = 1100\n +-- Awaited by client-1100\n +#2 accept\n$/,
    );
  });

  test('follow the real threads in the JSON', async () => {
    expect(JSON.parse(await withOptions('--json', '--tasks', '1'))).toMatchObject({
      threads: [
        { id: 1, name: expect.stringMatching(/^crash \[\d+\]$/), scriptName: 'Boss', status: 'in charge' },
        { name: 'job-0', status: 'sleeping', scheduler: 'jobs', frames: [{ name: 'serve', suspended: true }, {}, {}] },
      ],
      unlisted: [{ scheduler: 'jobs', plural: 'jobs', count: 1199 }],
    });
  });
});

test("--locals has a script's variables at a line of that script", async () => {
  const code = 'class Cart: pass\ndef pay(price):\n    cart = Cart(); cart.items = ["pear"]\n    return cart\npay(7)\n';
  const script = write(join(scratch(), 'shop.py'), code);
  const { stdout } = await backtrace('--locals', '--break', `${script}:4`, '--', '/usr/bin/python3', script);
  expect(stdout).toMatch(
    /stopped here:\n +#0 +\[py\] pay .*shop.py:4.*\n +price = 7\n +cart = .*{items = \['pear'\]}\n/,
  );
});

test('a terminal gets colour, unless NO_COLOR is set', async () => {
  const inTerminal = async (noColor: string) => {
    const env = ['env', 'TERM=xterm', `NO_COLOR=${noColor}`];
    return (await startTerminal([...env, ...command, '--', crash, 'null']).finished).stdout.replace(/\[\d+\]/, '');
  };
  const [coloured, plain] = await Promise.all([inTerminal(''), inTerminal('1')]);
  expect(coloured).toContain('\x1b[1;31mThread 1');
  expect(plain).toContain('#0 write_to_null');
  expect(coloured.replace(/\p{Cc}\[[\d;]+m/gu, '')).toBe(plain);
});

test("timeout's SIGINT gives the report of a hang", async () => {
  const { child, output, finished } = start('timeout', ['-s', 'INT', '600', ...command, '--', program, 'hang']);
  await expect.poll(() => output.stderr).toContain('serving');
  // That is how its time runs out.
  child.kill('SIGALRM');
  const { code, stdout } = await finished;
  expect(code).toBe(124);
  expect(stdout).toMatch(/one of 3 threads with this stack/);
  for (const name of [' main ', 'day-a', 'day-b', 'night']) expect(stdout).toContain(name);
});

test('SIGINT gives the report of a program that keeps faulting into its own handler', async () => {
  const telling = hookModule(`export default { name: 't', filter: (frames) => (console.log('at a fault'), frames) };`);
  const { child, output, finished } = start(process.execPath, [cli, 'backtrace', '--hook', telling, program, 'faults']);
  await expect.poll(() => output.stderr).toContain('at a fault');
  child.kill('SIGINT');
  const { code, stdout } = await finished;
  expect([code, stdout]).toEqual([0, expect.stringMatching(/stopped here:\n[^]* fail +/)]);
});

test.each([
  [['/bin/true'], 0, /^$/],
  [['/bin/false'], 1, /exited with code 1/],
  [[crash, 'null'], 139, /about to fail/],
  [[crash, 'handler-exits'], 70, /exited with code 70/],
])('--exit-code gives that of %j', async (args, code, stderr) => {
  expect(await backtrace('--exit-code', '--', ...args)).toMatchObject({ code, stderr: expect.stringMatching(stderr) });
});

test('a report that cannot be written is an error', async () => {
  const { code, stderr } = await inShell('"$@" >/dev/full', '--', crash, 'null').finished;
  expect([code, stderr]).toEqual([1, expect.stringContaining('Cannot write the report: ENOSPC')]);
});

test.each([
  ['--limit=-1', '--limit takes a number of rows, or 0 for all of them, not "-1"'],
  ['--limit=1.5', 'not "1.5"'],
  ['--tasks=many', '--tasks takes a number or "all", not "many"'],
  ['--find=', '--find takes a text'],
])('%s is refused', async (option, message) => {
  expect(await backtrace(option, '--', crash)).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
