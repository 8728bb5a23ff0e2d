/** Expressions from a row's variables, on rows that are plain data. */
import { describe, expect, test } from 'vitest';
import { indexed, listed, type ExpressionRules, type Frame, type Variable } from '../../src/api';
import { evaluateInRow, isTrue } from '../../src/host/expressions';
import { outlineOf } from '../../src/host/expressions/outline';

const numbered = (name: string, value: number): Variable => ({ name, value: String(value) });
const countTo = function* (end: number) {
  for (let index = 0; index < end; index++) yield index;
};
const VARIABLES: Variable[] = [
  numbered('n', 2),
  numbered('half', 0.5),
  { name: 'address', value: '0xffffffffffffff00' },
  { name: 'lost', value: '<not in the frame>' },
  { name: 'word', value: '"ab"', primitive: 'ab' },
  { name: 'huge', value: 'array', children: indexed(1e9, (index) => numbered(`[${index}]`, index * 2)) },
  {
    name: 'wide',
    value: 'table',
    children: listed(
      () => countTo(1e9),
      (index) => numbered(`k${index}`, index),
    ),
  },
  {
    name: 'sliced',
    value: 'table',
    children: () => [{ name: '[5..5]', value: '', access: 'group', children: () => [numbered('[5]', 55)] }],
  },
  { name: 'stale', value: 'object', access: 'none', children: () => [numbered('part', 1)] },
  { name: 'arguments[0]', value: 'object', children: () => [numbered('part', 3)] },
  { name: '(odd name)', value: '4' },
];
const row = { variables: () => VARIABLES } as Frame;
const evaluate = (text: string, rules: ExpressionRules = { operators: true }) => evaluateInRow(row, text, rules);

describe('with operators, on variables that give only their text', () => {
  test.each([
    ['n * 2 + 1', '5'],
    ['(n + 1) * -2', '-6'],
    ['7 / n', '3'],
    ['-7 % n', '-1'],
    ['n * half', '1.0'],
    ['100000 * 100000', '10000000000'],
    ['address > 0', 'true'],
    ['n == 2 && !(half > 1)', 'true'],
    ['n == 2 || lost', 'true'],
    ['n < 2 ? lost : n', '2'],
    ['word + n', '"ab2"'],
    ['word < "b" && word == \'ab\'', 'true'],
    ['huge[n * 400000000]', '1600000000'],
    ['huge != null', 'true'],
    ['wide.k9999', '9999'],
    ['sliced[5]', '55'],
    ['arguments[0].part', '3'],
    ['(odd name)', '4'],
  ])('%s is %s', (text, value) => expect(evaluate(text).value).toBe(value));

  test.each(
    [
      ['lost == 2', 'lost is <not in the frame>, which is not comparable with 2.'],
      ['lost != null', 'not comparable with null'],
      ['lost + 1', 'which is not a number'],
      ['!lost', 'which is not true or false'],
      ['word == 2', 'not comparable'],
      ['n / 0', 'Division by zero.'],
      ['half << 1', '"<<" needs whole numbers.'],
      ['other + 1', '"other" is not a variable of this frame.'],
      ['n = 3', 'To compare, write "=="'],
      ['n++', '"++" is not understood here'],
      ['f(n)', 'A function cannot be called here.'],
      ['word.constructor()', 'constructor() cannot be called here'],
      ['n +', 'ends too early'],
      ['', 'is empty'],
      ['010', 'The number 010 is not understood.'],
      ['99999999999999999999', 'does not fit in 64 bits'],
      ['"\\q"', 'The escape \\q is not understood.'],
      ['huge[-1]', 'huge holds no item [-1]: it has 1000000000.'],
      ['wide.absent', 'among its first 10000 entries'],
      ['stale.part', 'shows no member "part"'],
      ['('.repeat(10_000), 'too long'],
    ].map(([text, message]) => ({ title: text.slice(0, 20), text, message })),
  )('$title is refused', ({ text, message }) => expect(() => evaluate(text)).toThrow(message));

  test('a condition is false for zero, and fails for a value that is not known', () => {
    expect(['n', 'n - 2', 'word', 'huge', 'null'].map((text) => isTrue(evaluate(text)))).toEqual([
      true,
      false,
      true,
      true,
      false,
    ]);
    expect(() => isTrue(evaluate('lost'))).toThrow('not true or false');
  });
});

test('without operators there are only paths', () => {
  expect(evaluate('huge[-1]', { negativeIndices: true }).value).toBe('1999999998');
  expect(evaluate('wide["k3"]', { keysAreMembers: true }).value).toBe('3');
  expect(() => evaluate('wide["k3"]', {})).toThrow('has no item');
  for (const text of ['n / 2', '1', 'huge[n + 1]', 'huge[1:2]']) expect(() => evaluate(text, {})).toThrow('Only paths');
});

test('the names in an expression tell whose it is', () => {
  const outline = (text: string) => outlineOf(text, (name) => name === 'n');
  for (const text of ['n + 1', 'f(n)', '(char) n']) expect(outline(text).usesOwn, text).toBe(true);
  for (const text of ['a.n', 'a->n', 'n->a', '"n"', 'ns::n']) expect(outline(text).usesOwn, text).toBe(false);
  for (const text of ['$rip', '*p', '(char *) p', '(long) p', 'a->b', 'sizeof(p)'])
    expect(outline(text).hasSyntaxOfC, text).toBe(true);
  for (const text of ['a * b', 'isinstance(a, int) and b', 'a[::2]', 'f(*a)'])
    expect(outline(text).hasSyntaxOfC, text).toBe(false);
});
