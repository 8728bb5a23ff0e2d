import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { onlyExit } from '../../src/adapter/stepping/line-exit';
import { Gdb } from '../../src/gdb/gdb';
import { loadProgram } from '../../src/gdb/commands/program';
import { evaluateToAddress } from '../../src/gdb/commands/variables';
import { scratch, write } from '../support/files';

/** Each line's code, and where it is left by Step Over and by Step Into: at its end, at `away`, or unknown. */
const LINES: Record<string, [code: string, over?: string, into?: string][]> = {
  gcc: [
    ['1: dec %ecx; jnz 1b', 'end', 'end'],
    ['1: dec %ecx; jz away; jmp 1b', 'away', 'away'],
    ['1: call *%rax; jnz 1b', 'end'],
    ['1: jz away; jc 1b'],
    ['1: jz 1b; jmp *away(%rip)'],
    ['1: jz 1b; notrack jmp *%rax'],
  ],
  'aarch64-linux-gnu-gcc': [
    ['1: subs x0, x0, 1; b.ne 1b', 'end', 'end'],
    ['1: tbz w0, 3, away; b 1b', 'away', 'away'],
    ['1: blr x1; cbnz x0, 1b', 'end'],
    ['1: cbz x0, away; b.ne 1b'],
    ['1: b.ne 1b; br x2'],
  ],
};

test.each(Object.keys(LINES))(
  "a looping line's exit is found only where its instructions prove it (%s)",
  async (compiler) => {
    const folder = scratch();
    const text = LINES[compiler].map(([code], index) => `start${index}: ${code}\nend${index}: nop\n`).join('');
    execFileSync(
      compiler,
      ['-nostdlib', '-static', '-Wl,-e,away', write(join(folder, 'a.s'), `${text}.global away\naway: ret\n`)],
      { cwd: folder },
    );
    const gdb = new Gdb({ path: 'gdb-multiarch', args: ['-nx'], cwd: folder, inherit: [] });
    onTestFinished(() => gdb.close());
    await loadProgram(gdb, join(folder, 'a.out'));
    const at = (label: string) => evaluateToAddress(gdb, `&${label}`, undefined);
    for (const [index, [code, over, into]] of LINES[compiler].entries()) {
      const line = { regionStart: 0n, from: await at(`start${index}`), to: await at(`end${index}`) };
      const expected = await Promise.all([over, into].map((exit) => exit && at(exit === 'end' ? `end${index}` : exit)));
      expect([await onlyExit(gdb, line, false), await onlyExit(gdb, line, true)], code).toEqual(expected);
    }
  },
);
