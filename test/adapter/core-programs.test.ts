/** A core names its program. */
import { copyFileSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { backtraceOf, buildCrasher, consoleOf, CRASHER_STACK, dumpCore, WRITERS } from '../support/cores';
import { compile, fixture, scratch, write } from '../support/files';

const whole = { code: 0, stdout: expect.stringMatching(CRASHER_STACK), stderr: '' };
const LINKER = '/lib64/ld-linux-x86-64.so.2';

describe.each(WRITERS)('a core from %s, without a program', (writer) => {
  const { cwd, program, buildProgram } = buildCrasher();

  test('opens if the program is static', async () => {
    const linked = compile('core-program.c', [fixture('core-library.c'), '-static']);
    expect(await backtraceOf(dumpCore([linked], cwd, writer))).toEqual(whole);
  });

  test('opens if the dynamic linker was run by hand', async () => {
    const client = await Client.stoppedAt({ coreDumpPath: dumpCore([LINKER, program], cwd, writer) });
    expect((await client.names()).slice(0, 3)).toEqual(['crash', 'through_library', 'main']);
    expect((await client.locals()).text).toContain('"genuine"');
    expect(consoleOf(client)).toBe('');
  });

  test('opens, until the program is replaced or deleted', async () => {
    const core = dumpCore([program], cwd, writer);
    expect(await backtraceOf(core)).toEqual(whole);
    const saved = join(scratch(), 'app');
    renameSync(program, saved);
    await expect(new Client().launch({ coreDumpPath: core })).rejects.toThrow(
      new RegExp(`is from ${program} \\(build id \\w+\\), which is missing. Give a copy of that build as "program"`),
    );
    buildProgram('-DREBUILT');
    expect(await backtraceOf(core)).toEqual({
      code: 1,
      stdout: expect.not.stringContaining('never_ran'),
      stderr: expect.stringMatching(`^framewright: The program ${program} does not match .* as PROGRAM.\n$`),
    });
    renameSync(saved, join(dirname(core), 'app'));
    expect(await backtraceOf(core)).toEqual(whole);
  });
});

test('a script as the program leaves the choice to the core, even if its interpreter is not here', async () => {
  const { cwd, buildProgram } = buildCrasher();
  const core = dumpCore([buildProgram('-no-pie')], cwd);
  for (const interpreter of ['/bin/sh', '/no/such/interpreter'])
    expect(await backtraceOf(core, [write(join(cwd, 'script'), `#!${interpreter}\n`)])).toEqual(whole);
});

test('a library that was loaded by a relative name is found from any folder', async () => {
  const { cwd, program } = buildCrasher();
  expect(await backtraceOf(dumpCore(['env', 'LD_PRELOAD=./libthrough.so', program], cwd))).toEqual(whole);
});

test('a program that was deleted as it ran is found once it is back', async () => {
  const { cwd, program } = buildCrasher();
  const saved = join(scratch(), 'app');
  copyFileSync(program, saved);
  const core = dumpCore(['sh', '-c', 'exec 3<app; rm app; exec /proc/self/fd/3'], cwd);
  expect((await backtraceOf(core)).stderr).toContain(`is from ${program} (build id`);
  renameSync(saved, program);
  expect(await backtraceOf(core)).toEqual(whole);
});

test("a program's name stays text, for gdb and for the terminal", async () => {
  const { cwd, program } = buildCrasher();
  const odd = join(cwd, 'a "b" $c \x1b[31m');
  renameSync(program, odd);
  const core = dumpCore([odd], cwd);
  expect((await backtraceOf(core)).stdout).toMatch(CRASHER_STACK);
  rmSync(odd);
  expect((await backtraceOf(core)).stderr).toContain('a "b" $c \\x1b[31m (build id');
});

test('a file that names no program says why', async () => {
  const { cwd, program } = buildCrasher();
  const core = dumpCore([program], cwd, 'gcore');
  truncateSync(core, 8192);
  expect((await backtraceOf(core)).stderr).toMatch(/is truncated: it has 8192 of .* does not name its program/);
  expect((await backtraceOf(program)).stderr).toMatch(/Cannot open the core file: .* is not a core dump/);
  rmSync(core);
  expect((await backtraceOf(core)).stderr).toContain('does not exist. Correct --core.');
});
