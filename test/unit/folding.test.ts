import { mkdirSync, symlinkSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ShortPaths } from '../../src/adapter/stop/short-paths';
import { Folder, LONG_STACK, type Part } from '../../src/cli/folding';
import type { StackReader } from '../../src/cli/stack-reader';
import type { Row } from '../../src/hooks/rows';
import { scratch, write } from '../support/files';

/** A letter is a row, and a capital is plumbing. The stack comes in pages of that size. */
function fold(letters: string, page = Infinity): Part[] {
  const stack = { rows: [] as Row[], firstLike: [] as number[], end: undefined as string | undefined };
  const read = (count: number) => {
    for (const name of letters.slice(stack.rows.length, stack.rows.length + count)) {
      stack.rows.push({ name, hint: name < 'a' ? 'subtle' : 'normal' });
      stack.firstLike.push(letters.indexOf(name));
    }
    if (stack.rows.length === letters.length) stack.end = 'whole';
  };
  read(LONG_STACK + 1);
  const folder = new Folder(stack as unknown as StackReader, { plumbing: true, repeats: true }, false);
  const parts = folder.take();
  while (!stack.end) parts.push(...(read(page), folder.take()));
  return parts;
}

const picture = (letters: string) =>
  fold(letters)
    .map((part) => {
      const count = part.end - part.start;
      if (part.kind === 'repeat') return part.period ? `(${part.period}x${count / part.period})` : `(any ${count})`;
      return part.kind === 'row' ? letters[part.start] : `[${count}]`;
    })
    .join('');

const shuffled = Array.from({ length: 3000 }, (_, at) => 'abc'[Math.floor(Math.abs(Math.sin(at * at)) * 3)]).join('');

test.each([
  ['200 rows', 'a'.repeat(200), 'a'.repeat(200)],
  ['201 rows', 'a'.repeat(201), 'a(1x200)'],
  ['mutual recursion that ends in mid-turn', `x${'abc'.repeat(100)}am`, 'xabc(3x99)am'],
  ['a call that comes twice in a turn', `${'aba'.repeat(100)}m`, 'aba(3x99)m'],
  ['two recursions', `${'a'.repeat(150)}${'bc'.repeat(150)}m`, 'a(1x149)bc(2x149)m'],
  ['a recursion within a recursion', `${`${'a'.repeat(30)}b`.repeat(30)}m`, 'a(1x29)b(31x29)m'],
  ['a recursion through plumbing', `x${'aPQR'.repeat(100)}STm`, 'xa[3](4x99)[2]m'],
  ['a recursion of plumbing alone', `${'PQR'.repeat(100)}m`, 'P[2](3x99)m'],
  ['calls in no fixed order', `abc${shuffled}m`, 'abc(any 3000)m'],
])('folds %s', (_name, letters, expected) => {
  expect(picture(letters)).toBe(expected);
});

test('every row is in one part, a count is true, and pages make no difference', () => {
  const turn = fc.string({ unit: fc.constantFrom(...'abcdePQR'), minLength: 1, maxLength: 9 });
  const stacks = fc
    .array(fc.tuple(turn, fc.integer({ min: 1, max: 120 })), { minLength: 1, maxLength: 6 })
    .map((runs) => runs.map(([letters, times]) => letters.repeat(times)).join(''));
  fc.assert(
    fc.property(stacks, fc.integer({ min: 1, max: 300 }), (letters, page) => {
      const parts = fold(letters, page);
      expect(parts).toEqual(fold(letters));
      expect(parts[0].kind).toBe('row');
      let unfolded = '';
      for (const part of parts) {
        expect(part.start).toBe(unfolded.length);
        const own = letters.slice(part.start, part.end);
        if (part.kind === 'plumbing') expect(own).toMatch(/^[A-Z]+$/);
        if (part.kind === 'repeat') expect([...own].every((letter) => unfolded.includes(letter))).toBe(true);
        const period = part.kind === 'repeat' && part.period;
        unfolded += period ? unfolded.slice(-period).repeat(own.length / period) : own;
      }
      expect(unfolded).toBe(letters);
    }),
  );
});

test.each([
  ['/work/app/build/../src/a.c', 'src/a.c'],
  ['/work/application/a.c', '/work/application/a.c'],
  ['./nptl/./nptl/pthread_kill.c', 'nptl/pthread_kill.c'],
  ['./signal/../sysdeps/posix/raise.c', 'sysdeps/posix/raise.c'],
  ['/opt/venv/lib/python3.12/site-packages/aiohttp/web.py', '…/site-packages/aiohttp/web.py'],
  ['/rustc/90b35a62/library/std/src/rt.rs', '…/library/std/src/rt.rs'],
  [`${homedir()}/other/a.c`, '~/other/a.c'],
  ['node:internal/timers', 'node:internal/timers'],
  ['webpack://app/./src/a.js', 'webpack://app/./src/a.js'],
  ['<frozen importlib._bootstrap>', '<frozen importlib._bootstrap>'],
])('%s is written %s', (path, short) => {
  expect(new ShortPaths('/work/app').of(path)).toBe(short);
});

test('".." after a symbolic link leads where the system takes it', () => {
  const folder = scratch();
  write(join(folder, 'usr/include/a.h'), '');
  mkdirSync(join(folder, 'usr/lib'));
  symlinkSync('usr/lib', join(folder, 'lib'));
  expect(new ShortPaths(folder).of(`${folder}/lib/../include/a.h`)).toBe('usr/include/a.h');
});
