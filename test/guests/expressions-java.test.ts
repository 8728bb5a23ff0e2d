/** Java's expressions are all answered from memory, so they are held against what Java itself computes. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { javaHome } from '../../scripts/cache.mjs';
import { fixture, scratch, write } from '../support/files';
import { Random } from '../support/random';
import { answers, expectNamesLeadBack, refused, stopIn, workRow } from './expressions-support';

const SEED = Number(process.env.FRAMEWRIGHT_EXPRESSION_SEED ?? 1);

const WHOLE = [
  'n',
  'big',
  'tiny',
  'letter',
  'boxed',
  'items[1]',
  'items.length',
  '7',
  '2147483647',
  '3L',
  '0xfffffff0',
  "'a'",
];
const REAL = ['third', 'half', '0.1', '2.5f'];

function randomExpressions(random: Random, count: number) {
  const join = (left: string, operators: string, right: string) => {
    const text = `${left} ${random.pick(operators.split(' '))} ${right}`;
    return random.below(2) ? `(${text})` : text;
  };
  const sum = (depth: number, leaves: string[]): string => {
    if (depth === 0) return random.pick(leaves);
    if (random.below(5) === 0) return `(-(${sum(depth - 1, leaves)}))`;
    if (random.below(4) === 0) return `((${bits(depth - 1)}) ${random.pick(['/', '%'])} ${random.pick(leaves)})`;
    return join(sum(depth - 1, leaves), '+ - *', sum(depth - 1, leaves));
  };
  const bits = (depth: number): string =>
    depth === 0
      ? random.pick(['', '~']) + random.pick(WHOLE)
      : join(bits(depth - 1), '+ * & | ^ << >> >>>', bits(depth - 1));
  const number = () => sum(1 + random.below(3), [...WHOLE, ...REAL]);
  const comparison = () => join(number(), '< <= > >= == !=', number());
  const choice = () => `(${comparison()} ? (${number()}) + 0 : (${number()}) + 0) / 2`;
  const logic = () => join(join(comparison(), '&& ||', comparison()), '&& ||', `!(${comparison()})`);
  return Array.from({ length: count }, () => random.pick([number, choice, () => bits(2), logic])());
}

test(`paths, operators and comparisons give what Java gives (seed ${SEED})`, async () => {
  const expressions = [...new Set(randomExpressions(new Random(SEED), 150))];
  const printed = expressions.map((text) => `show(${text});`).join(' ');
  const folder = scratch();
  const text = readFileSync(fixture('expressions/Shapes.java'), 'utf8').replace('/* more */', printed);
  const source = write(join(folder, 'Shapes.java'), text);
  execFileSync(join(javaHome, 'bin/javac'), ['-J-XX:TieredStopAtLevel=1', '-g', source]);
  const client = await stopIn({ program: join(javaHome, 'bin/java'), args: ['-Xint', 'Shapes'], cwd: folder }, source);
  const native = await workRow(client);

  const expected = {
    'items[n] + items.length': '33',
    hidden: '2',
    'this.next == null && same == this && other != this': 'true',
    'next != null && next.hidden > 0': 'false',
    'next.hidden': refused('next is null'),
    'name == "ada" && name.equals("ada") && name.length() == 3': 'true',
    'name + letter + n': '"adab2"',
    'counts[letter]': '7',
    'huge.length()': refused(''),
    'huge == "x"': refused('not comparable'),
    'other.toString()': refused('cannot be called'),
    'exit(1)': refused('cannot be called'),
  };
  expect(await answers(client, native, 'watch', expected)).toEqual(expected);
  await expectNamesLeadBack(client, native, 'hover', ['this', 'other'], 14);

  await expect.poll(() => client.output().match(/^is .*\n/gm)?.length).toBe(expressions.length);
  const javas = [...client.output().matchAll(/^is (\w+) (\S+)/gm)];
  const ours = await answers(client, native, 'watch', Object.fromEntries(expressions.map((one) => [one, ''])));
  for (const [index, expression] of expressions.entries()) {
    const [, type, value] = javas[index];
    const read = { Float: (one: string) => Math.fround(Number(one)), Double: Number }[type] ?? String;
    expect(read(ours[expression]), expression).toBe(read(value));
  }

  await client.move('continue');
  const frameId = (await client.top()).id;
  await client.request('setExpression', { frameId, expression: 'n', value: 'n * 4' });
  expect(await client.type('items[0] = n + 1')).toBe('9');
  await client.runToExit();
  expect(client.output()).toContain('n is 8 and item is 9');
  expect(await client.problems()).toEqual([]);
});
