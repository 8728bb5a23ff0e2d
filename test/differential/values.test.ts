/** FRAMEWRIGHT_VALUE_ROUNDS runs more programs, and FRAMEWRIGHT_VALUE_SEED others. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { scratch, write } from '../support/files';
import { cProgram } from './c-programs';
import { agrees, compare, readPrinted, type Printed, type Row } from './compare';
import { Random } from '../support/random';
import { rustProgram } from './rust-programs';

const FIRST_SEED = Number(process.env.FRAMEWRIGHT_VALUE_SEED ?? 1);
const ROUNDS = Number(process.env.FRAMEWRIGHT_VALUE_ROUNDS ?? 3);
const EDITS = 12;

const LANGUAGES = {
  C: { file: 'program.c', write: (random: Random) => cProgram(random, false), compiler: ['gcc', '-w'] },
  'C++': {
    file: 'program.cpp',
    write: (random: Random) => cProgram(random, true),
    compiler: ['g++', '-w', '-std=c++17'],
  },
  Rust: { file: 'program.rs', write: rustProgram, compiler: ['rustc', '-Awarnings', '--edition=2021'] },
};

const GDBINITS = [
  [],
  ['radix 16', 'print elements 3', 'print repeats 2', 'print pretty on', 'print object off', 'backtrace limit 1'],
  ['input-radix 8', 'output-radix 8', 'language pascal', 'print address off', 'print max-depth 0', 'print union off'],
  ['print raw-values on', 'print sevenbit-strings on', 'max-value-size 16', 'print null-stop on', 'print array on'],
  ['print elements 0', 'print static-members off', 'print symbol-filename on', 'print vtbl on', 'case-sensitive off'],
];

const cases = Array.from({ length: ROUNDS }, (_, round) => FIRST_SEED + round).flatMap((seed) =>
  Object.keys(LANGUAGES).map((language, index) => ({
    language: language as keyof typeof LANGUAGES,
    seed,
    gdbinit: (seed + index) % GDBINITS.length,
  })),
);

function build(language: keyof typeof LANGUAGES, random: Random) {
  const { file, compiler } = LANGUAGES[language];
  const folder = scratch();
  const source = write(join(folder, file), LANGUAGES[language].write(random));
  execFileSync(compiler[0], [...compiler.slice(1), '-g', '-o', 'program', source], { cwd: folder });
  return { source, program: join(folder, 'program') };
}

function lastPrinted(client: Client) {
  return readPrinted(client.output('stdout').split('end\n').at(-2)!);
}

/** A row's expression must give that very object, and not only one that looks like it. */
async function wrongExpressions(client: Client, rows: Row[]) {
  const frame = await client.top();
  const problems = rows.map(async ({ path, variable: { evaluateName, value, memoryReference } }) => {
    if (!evaluateName || evaluateName.includes('framewright')) return `${path} has the expression ${evaluateName}`;
    const got = await client.evaluate(evaluateName, 'hover', frame).catch(({ message }) => ({ result: message }));
    const isSame =
      got.result === value &&
      (!memoryReference || memoryReference === (got as { memoryReference?: string }).memoryReference);
    return isSame ? [] : `${path} is ${value} at ${memoryReference}, but ${evaluateName} gives ${JSON.stringify(got)}`;
  });
  return (await Promise.all(problems)).flat();
}

function otherValue({ kind, value }: { kind: string; value: string }) {
  if (kind === 'bool') return { typed: String(value === 'false'), printed: String(value === 'false') };
  if (kind === 'float') return value === '12.500' ? undefined : { typed: '12.5', printed: '12.500' };
  // 1 fits any bit field; it is written so that only decimal gives it.
  if (kind === 'int') return value === '1' ? undefined : { typed: '10 - 9', printed: '1' };
  const other = value.replace(/[AB]$/, 'C');
  return kind === 'name' && other !== value ? { typed: other, printed: other } : undefined;
}

test.each(cases)('the view agrees with a $language program of seed $seed, under settings $gdbinit', async (subject) => {
  const random = new Random(subject.seed);
  const { source, program } = build(subject.language, random);
  const home = scratch();
  write(join(home, '.gdbinit'), GDBINITS[subject.gdbinit].map((setting) => `set ${setting}\n`).join(''));
  const rustup = { RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(process.env.HOME!, '.rustup') };
  const client = await Client.stoppedAt({ program }, { markers: [source, 'printed'] }, { HOME: home, ...rustup });
  const look = async (printed: Printed) => {
    const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
    return compare(client, scopes[0].variablesReference, printed);
  };

  const expected = lastPrinted(client);
  const { rows, leaves, problems } = await look(expected);
  expect(problems.slice(0, 20)).toEqual([]);
  expect(leaves.length).toBeGreaterThan(300);
  expect((await wrongExpressions(client, rows)).slice(0, 20)).toEqual([]);

  // The bits of a vector<bool> are no objects. Long containers must not crowd out the other variables.
  const editable = leaves.filter(
    ({ path, parentType }) => otherValue(expected.get(path)!) && !parentType?.includes('vector<bool'),
  );
  const variableOf = ({ path }: Row) => path.split('/')[1];
  for (let edit = 0; edit < EDITS; edit++) {
    const name = random.pick([...new Set(editable.map(variableOf))]);
    const row = random.pick(editable.filter((one) => variableOf(one) === name));
    editable.splice(editable.indexOf(row), 1);
    const before = expected.get(row.path)!;
    const { typed, printed } = otherValue(before)!;
    const after = { ...before, value: printed };
    const change = { variablesReference: row.parent, name: row.variable.name, value: typed };
    const { value } = await client.request('setVariable', change);
    expect(agrees(value, after), `${row.path} was set to ${printed}, and shows ${value}`).toBe(true);
    expected.set(row.path, after);
  }
  expect((await look(expected)).problems.slice(0, 20)).toEqual([]);
  await client.move('continue');
  expect(lastPrinted(client)).toEqual(expected);
});
