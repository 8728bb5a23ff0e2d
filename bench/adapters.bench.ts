import { test } from 'vitest';
import { compareAt, compareStarts, compareSteps, DEBUGGERS, ON_NEWER_GDB } from './debuggers';
import { milliseconds } from './measure';

test('start', () => compareStarts(DEBUGGERS));

test('step', () => compareSteps(DEBUGGERS));

test("start, against gdb's own adapter", () => compareStarts(ON_NEWER_GDB));

test("step, against gdb's own adapter", () => compareSteps(ON_NEWER_GDB));

test('depth', () =>
  compareAt(DEBUGGERS, 50_000, 'Refresh at depth 50,000', 31, (one) =>
    one.step().then(() => milliseconds(one.refresh)),
  ));
