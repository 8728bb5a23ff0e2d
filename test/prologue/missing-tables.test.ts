/** Code that the instruction analysis gives up on, and code in files that has no unwind tables. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf, scratch, write } from '../support/files';
import { showUnwinders } from '../support/stub';

const GAP = 'Frames may be missing from here to the next native frame';
const UNKNOWN = expect.stringMatching(/^Stack ends: the caller of the code at 0x\w+ is unknown: /);

describe('frame pointers', () => {
  const program = compile('frame-pointers.c');
  const stoppedIn = (...args: string[]) => Client.stoppedAt({ program, args }, { functions: ['leaf'] });

  test('lead through an interpreter to native code, with one row that says what may be missing', async () => {
    const client = await stoppedIn('enters');
    const stack = await client.stack();
    expect(stack.map(({ name }) => name)).toEqual(['leaf', '??', GAP, '??', '??', 'main']);
    expect(stack[2].presentationHint).toBe('label');
    for (const [row, label] of [
      [1, 'in_inner'],
      [3, 'resumes'],
    ] as const) {
      const { result } = await client.evaluate(`(long)&${label} + displacement`);
      expect(BigInt(stack[row].instructionPointerReference!)).toBe(BigInt(result));
    }
    expect(stack[5].line).toBe(lineOf(fixture('frame-pointers.c'), 'enters'));
    expect(await client.locals(stack[5])).toMatchObject({ argc: '2' });
    expect((await client.stack({ startFrame: 2, levels: 2 })).map(({ name }) => name)).toEqual([GAP, '??']);
  });

  test.each([
    ['breaks off', 'breaks_chain'],
    ['would leave out a native frame', 'enters_without_frame'],
  ])('are not followed at all if the chain %s', async (_, entry) => {
    expect(await (await stoppedIn(entry)).names()).toEqual(['leaf', '??', UNKNOWN]);
  });

  test("also serve a stretch of a program's own code that has no tables", async () => {
    const names = await (await stoppedIn('enters', 'in place')).names();
    expect(names).toEqual(['leaf', 'inner', GAP, 'outer', 'enters', 'main']);
  });
});

describe("an object file from gdb's JIT interface", () => {
  const program = compile('jit.c');
  const source = write(
    join(scratch(), 'object.c'),
    `__attribute__((noinline)) long inner(long (*callee)(long)) {
      volatile long room[9] = {1};
      return callee(room[0]) + room[1];
    }`,
  );
  const start = write(
    join(scratch(), 'start.c'),
    'long inner(long (*)(long)); long _start(long (*callee)(long)) { return inner(callee) + 1; }',
  );

  /** Without tables, clang marks each function `nounwind`, and LLVM describes none of them. */
  function objectOf(...tables: boolean[]) {
    const cwd = scratch();
    const objects = [source, start].map((file, index) => {
      const flag = `-f${tables[index] ? '' : 'no-'}asynchronous-unwind-tables`;
      execFileSync('clang', ['-O2', '-fno-pic', flag, '-c', '-o', `${index}.o`, file], { cwd });
      return `${index}.o`;
    });
    execFileSync('gcc', ['-static', '-nostdlib', '-Wl,-N,--no-warn-rwx-segments', '-o', 'object', ...objects], { cwd });
    return join(cwd, 'object');
  }

  test.each([
    [
      [false, false],
      ['by prologue', 'by prologue'],
    ],
    [
      [false, true],
      ['by prologue', '_start'],
    ],
    [
      [true, true],
      ['inner', '_start'],
    ],
  ])('has the functions without tables analysed, and no others: %j', async (tables, rows) => {
    const config = { program, args: ['elf'], env: { OBJECT: objectOf(...tables) }, frameFilters: [showUnwinders()] };
    const client = await Client.stoppedAt(config, { functions: ['helper'] });
    expect(await client.names()).toEqual(['helper', ...rows, 'run_object', 'main']);
  });
});
