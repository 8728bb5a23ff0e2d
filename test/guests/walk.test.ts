/** The random walk's check refuses the stops of a debugger that is wrong. */
import { expect, test } from 'vitest';
import { Trace, type Position, type Step } from './walk-trace';

// Line 2 of `s` calls C, which calls `s:10`, which calls itself once.
const RECORDS = ['s 1 1', 's 2 1', 'c 5 2', 's 10 3', 's 11 3', 's 10 4', 's 12 4', 's 12 3', 'c 6 2', 's 3 1'];
const trace = new Trace(`${RECORDS.join('\n')}\n`);

function position(text: string): Position {
  const [recorded, ...calls] = text.split(' ');
  return { recorded: Number(recorded), calls };
}

test.each<[string, string, Step, string, boolean]>([
  ['over a call', '1 s:2', 'next', '9 s:3', true],
  ['into C', '1 s:2', 'stepIn', '2 s:2 c:5', true],
  ['out, to the line of the call', '3 s:2 c:5 s:10', 'stepOut', '8 s:2 c:5', true],
  ['on from there', '8 s:2 c:5', 'stepIn', '8 s:2 c:6', true],
  ['to a closing brace', '8 s:2 c:6', 'next', '9 s:2 c:7', true],
  ['that passes a line', '0 s:1', 'next', '9 s:3', false],
  ['that passes C', '1 s:2', 'stepIn', '3 s:2 c:5 s:10', false],
  ['over, that enters', '1 s:2', 'next', '2 s:2 c:5', false],
  ['over, that ends in the recursive call', '4 s:2 c:5 s:11', 'next', '6 s:2 c:5 s:11 s:12', false],
  ['out, that passes the caller', '3 s:2 c:5 s:10', 'stepOut', '9 s:2', false],
  ['out, that stays in', '8 s:2 c:6', 'stepOut', '9 s:2 c:7', false],
  ['that stays on its line', '1 s:2', 'next', '9 s:2', false],
  ['that does not move', '9 s:2 c:7', 'next', '9 s:2 c:7', false],
  ['to the right line, once that has begun', '0 s:1', 'next', '2 s:2', false],
  ['to the right line, with a wrong caller', '1 s:2', 'stepIn', '2 s:1 c:5', false],
])('a step %s', (_, from, step, to, isAllowed) => {
  expect(trace.allows(position(from), step, position(to))).toBe(isAllowed);
});

test('a trace that skips a depth is refused', () => {
  expect(() => new Trace('s 1 1\ns 2 3\n')).toThrow('bad record: "s 2 3"');
});
