import { test } from 'vitest';
import { compareAt, compareStarts, compareSteps, DEBUGGERS } from './debuggers';
import { milliseconds } from './measure';

test('start', () => compareStarts(DEBUGGERS));

test('step', () => compareSteps(DEBUGGERS));

test('depth', () =>
  compareAt(DEBUGGERS, 50_000, 'Refresh at depth 50,000', 31, (one) =>
    one.step().then(() => milliseconds(one.refresh)),
  ));
