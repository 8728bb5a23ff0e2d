import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { javaHome } from '../../scripts/cache.mjs';
import { Client } from '../support/client';
import { cli, compile, hookModule, scratch, write } from '../support/files';
import { start } from '../support/processes';

const counter = write(
  join(scratch(), 'counter.c'),
  '__thread int counter; int *own_counter(void) { return &counter; }',
);
const threads = compile('values/threads.c', [compile(counter, ['-g0', '-shared', '-fPIC'], `${counter}.so`)]);

const filter = (name: string) =>
  hookModule(`export default defineFrameFilter({ name: 'f', *filter(frames, target) {
    for (const frame of frames) yield { ...frame, name: ${name} };
  } });`);

test('a thread name that Linux cut within a character costs only that character', async () => {
  const frameFilters = [filter('`${frame.name} in ${target.thread.name}`')];
  const client = await Client.stoppedAt({ program: threads, frameFilters }, { functions: ['ready'] });
  expect((await client.request('threads')).threads).toMatchObject([
    { name: expect.stringMatching(/^threads \[\d+\]$/) },
    { name: expect.stringMatching(/^обработ\ufffd \[\d+\]$/) },
  ]);
  expect((await client.top()).name).toBe('ready in обработ\ufffd');
});

test('so does that of a Java thread, under `framewright backtrace`', async () => {
  const source = write(
    join(scratch(), 'Named.java'),
    String.raw`class Named { public static void main(String[] args) throws Exception {
      Thread thread = new Thread(() -> Runtime.getRuntime().halt(0), "\u043e\u0431\u0440\u0430\u0431\u043e\u0442\u0447\u0438\u043a-1");
      thread.start();
    } }`,
  );
  execFileSync(join(javaHome, 'bin/javac'), [source]);
  const java = [join(javaHome, 'bin/java'), '-cp', join(source, '..'), 'Named'];
  const { code, stdout } = await start(process.execPath, [cli, 'backtrace', '--break', 'JVM_Halt', '--', ...java])
    .finished;
  expect(code).toBe(0);
  expect(stdout).toMatch(/"обработчик-1 \[\d+\]" stopped here:\n(.+\n)*.*Runtime\.halt/);
});

test('a library and its source in a folder with a Latin-1 name cost only that letter', async () => {
  const cwd = scratch();
  write(join(cwd, 'lib.c'), 'int inner(void) {\n  char name[] = "caf\\351 noir";\n  return name[0];\n}\n');
  write(join(cwd, 'main.c'), 'int inner(void);\nint main(void) { return inner(); }\n');
  // Only a shell can spell that name.
  const build = String.raw`f="$PWD/$(printf 'caf\351')"; mkdir "$f"; mv lib.c "$f"
    gcc -g -shared -fPIC -o "$f/lib.so" "$f/lib.c"; gcc -g -o main main.c "$f/lib.so"`;
  execFileSync('sh', ['-ec', build], { cwd });
  const pythonFilter = write(
    join(cwd, 'filter.py'),
    'class F:\n  name, priority, enabled = "same", 1, True\n  def filter(self, frames): return frames\ngdb.frame_filters["same"] = F()\n',
  );
  const frameFilters = [filter('`${frame.name} of ${target.moduleAt(frame.pc)?.path.split("/").at(-2)}`')];
  const program = join(cwd, 'main');
  for (const hooks of [{}, { frameFilters, commandFiles: [pythonFilter] }]) {
    const client = await Client.stoppedAt({ program, ...hooks }, { functions: ['inner'] });
    await client.move('next');
    expect(await client.stack()).toMatchObject([
      { name: 'frameFilters' in hooks ? 'inner of caf\ufffd' : 'inner', moduleId: `${cwd}/caf\ufffd/lib.so` },
      { line: 2 },
    ]);
    expect(await client.locals()).toEqual({ name: '"caf\\351 noir"' });
    expect(await client.type('bt')).toMatch(/#0 .*inner.*lib\.c:3\n#1 .*main/);
    expect(await client.problems()).toEqual([]);
  }
});

test("a user's Python still gets its error for such bytes", async () => {
  const client = await Client.stoppedAt({ program: threads }, { functions: ['ready'] });
  await expect(client.type(String.raw`python b"\xe9".decode()`)).rejects.toThrow(/can't decode byte 0xe9/);
});

test("the symbol of a thread-local variable is each thread's own, or else unknown", async () => {
  const frameFilters = [filter("['counter', 'described'].map((name) => target.symbol(name)?.toString(16)).join()")];
  const client = await Client.stoppedAt({ program: threads, frameFilters }, { functions: ['ready'] });
  for (const threadId of [1, 2]) {
    const address = (await client.evaluate(`descriptions[${threadId - 1}]`)).result;
    expect((await client.names({ threadId }))[0]).toBe(`,${address.slice(2)}`);
  }
});

test('text that is not ASCII does not end a gdb whose system lacks a UTF-8 locale', async () => {
  const miDebuggerPath = write(join(scratch(), 'gdb'), '#!/bin/sh\nLC_ALL=C exec gdb "$@"\n');
  chmodSync(miDebuggerPath, 0o755);
  const client = await Client.stoppedAt(
    { program: compile('through-stub.c'), miDebuggerPath },
    { functions: ['leaf'] },
  );
  await expect(client.evaluate('größe')).rejects.toThrow();
  expect((await client.evaluate('1 + 2')).result).toBe('3');
});
