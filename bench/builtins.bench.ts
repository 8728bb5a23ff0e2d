/** What the built-in runtimes cost a program that has none of them. */
import { test } from 'vitest';
import * as catalog from '../src/runtimes/catalog';
import { adapter, compareStarts, compareSteps, FRAMEWRIGHT } from './debuggers';

const builtins = Object.fromEntries(Object.keys(catalog).map((name) => [name, false]));
const CASES = {
  'every runtime off': adapter(FRAMEWRIGHT, (depth) => ({ args: [depth], builtins })),
  'every runtime on': adapter(FRAMEWRIGHT, (depth) => ({ args: [depth] })),
};

test('start', () => compareStarts(CASES));

test('step', () => compareSteps(CASES));
