import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gdbWithoutPython } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { compile, scratch, write } from '../support/files';
import { descendants, isAlive } from '../support/processes';

const program = compile('loops.c');
const inVisit = (config = {}) => Client.stoppedAt({ program, ...config }, { functions: ['visit'] });
const printed = (client: Client, text: string) => expect.poll(() => client.output('console')).toContain(text);

async function typeLines(client: Client, text: string) {
  const replies = [];
  for (const line of text.split('\n')) replies.push(await client.type(line));
  return replies.at(-1);
}

describe.each([
  ['pasted whole', (client: Client, text: string) => client.type(text)],
  ['typed line by line', typeLines],
])('blocks %s', (_how, enter) => {
  test('define, if, while and python nest', async () => {
    const client = await inVisit();
    const loop = 'while $n < $arg0\nif $n % 2\necho odd,\nelse\necho even,\nend\nset $n++\nend';
    await enter(client, `define sort\nset $n = 0\n${loop}\npython\nif True:\n  print("done")\nend\nend`);
    await enter(client, 'document sort\nif you like\nend');
    expect(await client.type('sort 3')).toBe('even,odd,even,done');
    expect(await client.type('help sort')).toBe('if you like');
    expect(await enter(client, 'if(i == 2)\necho no\nelse\nif i == 1\necho yes\nend\nend')).toBe('yes');
    expect(await enter(client, 'while $n\noutput $n--\nif $n == 1\nloop_break\nend\nend')).toBe('32');
    expect(await enter(client, 'py\nfor i in (1, 2):\n    print(i)\nend')).toBe('1\n2');
  });

  test('commands takes several breakpoints, also inside define', async () => {
    const client = await Client.stoppedAt({ program, setupCommands: ['break run', 'break visit', 'break count'] });
    await enter(client, 'commands 2 3\nsilent\necho <hit>\ncontinue\nend');
    await enter(client, 'define announce\ncommands $arg0\nprintf "total %d\\n", total\nend\nend');
    await client.type('announce 3');
    await client.request('continue', { threadId: 1 });
    await printed(client, 'total 55');
    expect(client.output('console').match(/<hit>/g)).toHaveLength(10);
  });
});

test.each(['silent\n', ''])("a breakpoint's commands that go on show no stop (%j)", async (silent) => {
  const setupCommands = ['break visit', `commands\n${silent}if i < 7\ncontinue\nend\nend`];
  const client = await Client.stoppedAt({ program, setupCommands });
  expect(await client.locals()).toEqual({ i: '7' });
  expect(client.events.filter(({ event }) => /stopped|continued/.test(event))).toHaveLength(1);
});

test('a silent breakpoint stops in its own thread, also without Python', async () => {
  const config = { program: compile('spin.c'), miDebuggerPath: gdbWithoutPython.path };
  const client = await Client.stoppedAt({ ...config, setupCommands: ['break worker', 'commands\nsilent\nend'] });
  expect(await client.top()).toMatchObject({ name: 'worker' });
  expect(client.events.find(({ event }) => event === 'stopped')!.body.reason).toBe('breakpoint');
});

test.each([
  ['cancel', { progressId: 'console' }],
  ['pause', { threadId: 1 }],
  ['evaluate', { expression: '-cancel', context: 'repl' }],
])('a command that never ends is broken off by %s', async (request, args) => {
  const client = await inVisit();
  const failure = client.type('while 1\nend').catch(({ message }) => message);
  const { progressId } = await client.event('progressStart', ({ cancellable }) => cancellable);
  await client.request(request, args);
  expect(await failure).toMatch(/Quit/);
  await client.event('progressEnd', (body) => body.progressId === progressId);
  expect(await client.type('i')).toBe('1');
});

test.each([
  'while 1\nstepi\nend',
  'while 1\nstepi\nnext\nstepi\nend',
  'while 1\ncontinue\nend',
  'python\nwhile True: gdb.execute("stepi")\nend',
])('-cancel ends a loop that steps the program: %j', async (loop) => {
  const client = await Client.stoppedAt({ program: compile('spin.c') }, { functions: ['tick'] });
  // On one processor, a signal nearly always finds gdb waiting for the program.
  const [processor] = /(?<=Cpus_allowed_list:\s+)\d+/.exec(readFileSync('/proc/self/status', 'latin1'))!;
  for (const pid of [client.adapter.pid!, ...descendants(client.adapter.pid!).map((one) => one.pid)])
    execFileSync('taskset', ['--all-tasks', '--pid', '--cpu-list', processor, String(pid)]);
  const enter = (expression: string) => client.request('evaluate', { expression, context: 'repl' });
  await client.breakIn();
  await enter(loop);
  await enter('-cancel');
  expect((await enter('echo free')).result).toBe('free');
  // No signal is left over to cut the next run short.
  await client.breakIn('tick');
  const stops = () => client.events.filter(({ event }) => event === 'stopped');
  const before = stops().length;
  await client.request('continue', { threadId: 1 });
  await expect.poll(() => stops()[before]?.body.reason).toBe('function breakpoint');
});

describe('an open block', () => {
  test('leaves the session free, and can be dropped', async () => {
    const client = await inVisit();
    expect(await client.type('define later')).toMatch(/^define > .*"end".*"-cancel"/);
    expect(await client.type('if i')).toBe('define > if >');
    await client.move('continue');
    expect(await client.locals()).toEqual({ i: '2' });
    expect((await client.evaluate('total')).result).toBe('1');
    await typeLines(client, 'output i\nend\nend');
    expect(await client.type('later')).toBe('2');

    await typeLines(client, 'python\nprint(1)');
    expect(await client.request('completions', { text: 'pri', column: 4 })).toEqual({ targets: [] });
    await client.type('-cancel');
    expect(await client.type('i')).toBe('2');
  });

  test('keeps the order of lines that are sent without waiting', async () => {
    const client = await inVisit();
    const frame = await client.top();
    const lines = ['define inside', 'echo in', 'end', 'inside', 'set $later = 7', '$later'];
    const replies = await Promise.all(lines.map((line) => client.type(line, frame)));
    expect(replies.slice(2)).toEqual(['', 'in', '', '7']);
  });

  test('cannot be opened in gdb behind our back', async () => {
    const client = await inVisit();
    await client.type('alias when = if');
    for (const line of ['when 1', 'with listsize 3 -- define f', 'thread apply 1 while 0', 'eval "python"']) {
      await client.type(line);
      expect(await client.type('output 6 * 7')).toBe('42');
    }
    await expect(client.type('pi')).rejects.toThrow('needs a terminal');
    await expect(client.type('python input()')).rejects.toThrow('EOFError');
    await expect(client.type('set logging redirect on')).rejects.toThrow('pipe COMMAND');
    expect(await client.locals()).toEqual({ i: '1' });
  });
});

test('a faulty block names its line, and what it printed first is kept', async () => {
  const client = await inVisit();
  await expect(client.type('echo one\nwhile 1\necho two\nprint nothing\nend')).rejects.toThrow(
    'onetwo\nLine 4 (print nothing) failed: No symbol "nothing"',
  );
  await expect(client.type('define f\nelse\nend')).rejects.toThrow('Line 2 (else) failed: This "else" belongs to no');
  await expect(client.type('print nothing')).rejects.toThrow(/^No symbol "nothing" in current context.$/);
});

test('a block that steps prints everything, and the client follows', async () => {
  const client = await inVisit();
  await client.type('while i < 3\ncontinue\nprintf "now %d\\n", i\nend\necho after\\n\nprint nothing');
  await expect.poll(() => client.output('stderr')).toContain('Line 6 (print nothing) failed');
  expect(client.output('console').match(/now \d|after/g)).toEqual(['now 2', 'now 3', 'after']);
  expect(await client.locals()).toEqual({ i: '3' });
});

test('pasted lines start in the selected frame, and keep the frame that one of them selects', async () => {
  const client = await inVisit();
  const [, run] = await client.stack();
  expect(await client.type('# comment\nup-silently\nframe', run)).toMatch(/^#2 .* in main/);
});

test('frame apply and thread apply work, also where "thread" is a variable', async () => {
  const client = await Client.stoppedAt({ program: compile('spin.c') }, { functions: ['usleep'] });
  expect((await client.type('frame apply all -q output 7')).length).toBe((await client.stack()).length);
  client.thread = 1;
  const main = (await client.stack()).find(({ name }) => name === 'main');
  const { threads } = await client.request('threads');
  expect((await client.type('thread apply all bt 1', main)).match(/^Thread \d/gm)).toHaveLength(threads.length);
});

test('what a script captures is plain text, also from a command that sets a breakpoint or steps', async () => {
  const client = await inVisit();
  const captured = (command: string) =>
    client.type(`python print(ascii(gdb.execute(${JSON.stringify(command)}, to_string=True)))`);
  expect(await captured(String.raw`echo "a"\\e\n\033`)).toBe(String.raw`'"a"\\e\n\x1b'`);
  expect(await captured('catch signal SIGUSR1')).toBe(String.raw`'Catchpoint 2 (signal SIGUSR1)\n'`);
  expect(await client.type('thread apply all -q frame apply 1 -q echo deep\\n')).toBe('deep');
  const { line } = await client.top();
  expect(await captured('next')).not.toMatch(/running|stopped/);
  await client.stopped();
  expect((await client.top()).line).toBe(line + 1);
});

describe('a command whose output gdb captures', () => {
  const inMain = () => Client.stoppedAt({ program: compile('basics.c') }, { functions: ['main'] });

  test('shows no MI', async () => {
    const client = await inMain();
    const replies = [await client.type('thread apply 1 tbreak exit'), await client.type('thread apply 1 next')];
    await client.stopped();
    expect(replies[0]).toContain('Temporary breakpoint 2');
    expect(replies.join() + client.output()).not.toMatch(/\^running|\*running|\*stopped|=breakpoint|\(gdb\)/);
  });

  test('can leave the program running', async () => {
    const client = await Client.stoppedAt({ program: compile('spin.c') }, { functions: ['tick'] });
    await client.breakIn();
    await client.type('thread apply 1 continue &');
    await client.event('continued');
    expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
  });

  test.each([
    ['thread apply 1 continue', 10],
    ['pipe continue | cat', 10],
    ['python gdb.execute("continue", to_string=True)', 10],
    ['thread apply 1 signal SIGTERM', 143],
    ['thread apply 1 kill', undefined],
  ])('can end the program: %s', async (line, exitCode) => {
    const client = await inMain();
    await client.type(line);
    await client.event('terminated');
    expect(client.events.find(({ event }) => event === 'exited')?.body.exitCode).toBe(exitCode);
    expect(client.events.filter(({ body }) => body?.reason === 'goto')).toEqual([]);
  });
});

test('a catchpoint stops as a breakpoint', async () => {
  const client = await inVisit();
  await client.breakIn();
  await client.type('catch syscall 231');
  expect(await client.move('continue')).toMatchObject({ reason: 'breakpoint' });
  await printed(client, 'Catchpoint 2 (call to syscall');
});

test('while "continue" from the console runs, the session answers', async () => {
  const client = await Client.stoppedAt({ program: compile('spin.c'), stopAtEntry: true });
  await client.type('continue');
  await client.event('continued');
  await client.breakIn('tick');
  expect(await client.stopped()).toMatchObject({ reason: 'function breakpoint' });
});

test('"continue" from the console is reported for the thread that it was typed in', async () => {
  const client = await Client.stoppedAt({ program: compile('spin.c') }, { functions: ['tick'] });
  client.thread = 3;
  await client.type('continue');
  expect(await client.event('continued')).toEqual({ threadId: 3, allThreadsContinued: true });

  const inWorker = await Client.stoppedAt({ program: compile('spin.c') }, { functions: ['worker'] });
  await inWorker.request('evaluate', { expression: 'continue', context: 'repl' });
  expect(inWorker.thread).toBeGreaterThan(1);
  expect(await inWorker.event('continued')).toMatchObject({ threadId: inWorker.thread });
});

describe('processes that gdb starts', () => {
  const FORGERY = String.raw`printf '*stopped,reason="exited-normally"\n1^done\nno newline'`;
  const FORGED = '*stopped,reason="exited-normally"\n1^done\nno newline';

  test.each([
    ['with Python', {}],
    ['without Python', { miDebuggerPath: gdbWithoutPython.path }],
  ])('show their output, and neither read nor write MI, in a gdb %s', async (_gdb, config) => {
    const cwd = scratch();
    write(join(cwd, 'Makefile'), 'all:\n\t@cat; echo made\n');
    write(join(cwd, 'inner.gdb'), 'shell cat; echo sourced\n');
    const client = await inVisit({ cwd, ...config });
    await client.type('define both\necho a\nshell cat; printf b; printf c >&2\necho d\n!printf e\necho f\nend');
    for (const [line, output] of [
      ['shell cat', ''],
      ['shell cat <&2', ''],
      ['!echo é; exit 3', 'é'],
      ['output $_shell_exitcode', '3'],
      [`shell ${FORGERY}`, FORGED],
      [`| print 1 | cat >/dev/null; ${FORGERY}`, FORGED],
      ['pipe output i + 10 | rev', '11'],
      ['pipe -d XX output 1 | 2 XX tr 3 x', 'x'],
      ['make -s', 'made'],
      ['source -s inner.gdb', 'sourced'],
      ['both', 'abcdef'],
      ['shell seq 100000 | tr -d "\\n0-8"', '9'.repeat(50000)],
    ])
      expect(await client.type(line), line).toBe(output);
    expect(await client.locals()).toEqual({ i: '1' });
    expect(await client.problems()).toEqual([]);
  });

  test("are kept off MI when Python, a user's command or a breakpoint starts them", async () => {
    const client = await inVisit();
    const script = write(join(scratch(), 'forge.sh'), `cat 2>/dev/null; ${FORGERY}`);
    expect(await client.type(`python import os; os.system("sh ${script}")`)).toBe(FORGED);
    expect(await client.type(`python import subprocess; subprocess.run(["sh", "${script}"])`)).toBe(FORGED);
    expect(await client.type('python print(subprocess.check_output([os.environ["SHELL"], "-c", "printf x"]))')).toBe(
      "b'x'",
    );
    expect(await client.type(`define piped\npipe print 1 | sh ${script} | tail -n 3\nend\npiped`)).toContain(FORGED);
    await client.type(`commands\npython os.system("sh ${script}")\nshell cat; echo; echo from-breakpoint\nend`);
    await client.move('continue');
    await printed(client, `${FORGED}\nfrom-breakpoint\n`);
    expect(await client.locals()).toEqual({ i: '2' });
  });

  test("cannot swallow the launch from the user's own init file", async () => {
    const HOME = scratch();
    write(join(HOME, '.gdbinit'), 'shell cat; echo from-init\n');
    await printed(await inVisit({ miDebuggerEnv: { HOME } }), 'from-init');
  });

  test('show their output as it comes when they go on, and end on cancel or with the session', async () => {
    const client = await inVisit();
    const frame = await client.top();
    const sleeper = () => descendants(client.adapter.pid!).find(({ command }) => command.startsWith('sleep 600'));
    const endless = client.type('shell echo begun; sleep 600', frame).catch((error) => error.message);
    const requestId = client.seq;
    await printed(client, 'begun');
    await client.request('cancel', { requestId });
    expect(await endless).toBe('cancelled');
    expect(await client.locals()).toEqual({ i: '1' });
    await expect.poll(sleeper).toBeUndefined();

    client.type('shell sleep 600', frame).catch(() => undefined);
    await expect.poll(sleeper).toBeDefined();
    const { pid } = sleeper()!;
    await client.request('disconnect');
    await expect.poll(() => isAlive(pid)).toBe(false);
  });

  test('can still be the server of "target remote |"', async () => {
    const client = new Client();
    const setupCommands = ['set sysroot /', `target remote | gdbserver - ${program}`, 'info inferiors'];
    await client.launch({ program, setupCommands });
    expect(client.output('console')).toMatch(/process \d+ .*remote/);
  });

  test('write to files as in a terminal', async () => {
    const path = join(scratch(), 'stack.txt');
    await (await inVisit()).type(`pipe bt | cat > ${path}`);
    expect(readFileSync(path, 'utf8')).toMatch(/^#0 +visit.*\n#1.*\n#2.*main/);
  });
});
