import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, hookModule, lineOf } from '../support/files';

const program = compile('typed.cpp', ['-w']);

/** Evaluates expressions inside a hook, at the marker in typed.cpp. An exception gives its text. */
async function probe(expressions: string[], inside: 'filter' | 'unwinder' = 'filter') {
  const body = `[${expressions.map((expression) => `() => ${expression}`)}].map((read) => {
    try { const value = read(); return typeof value === 'object' ? JSON.stringify(value, (_, v) => typeof v === 'bigint' ? String(v) : v) : String(value); }
    catch (error) { return (error instanceof MemoryError ? 'memory ' + error.address : error.message); }
  })`;
  const hook = hookModule(`let seen; export default [
    defineUnwinder({ name: 'probe', unwind(frame, t) { if (${inside === 'unwinder'} && t.symbolAt(frame.pc)?.name.startsWith('inspect')) seen ??= ${body}; } }),
    defineFrameFilter({ name: 'probe', filter([frame, caller], t) { return [{ ...frame, name: JSON.stringify(${inside === 'unwinder' ? 'seen' : body}) }]; } }),
  ];`);
  const client = await Client.stoppedAt(
    { program, unwinders: [hook], frameFilters: [hook] },
    { markers: [fixture('typed.cpp'), 'inspect'] },
  );
  return { answers: JSON.parse((await client.top()).name) as string[], truth: JSON.parse(client.output('stdout')) };
}

async function check(table: Record<string, unknown>, inside?: 'filter' | 'unwinder') {
  const expressions = Object.keys(table);
  const { answers } = await probe(expressions, inside);
  expect(Object.fromEntries(expressions.map((expression, index) => [expression, answers[index]]))).toEqual(table);
}

describe.each(['filter', 'unwinder'] as const)('inside a hook of the kind %s', (inside) => {
  test('memory reads have their width and sign, and fail with MemoryError', () =>
    check(
      {
        "t.readU8(t.symbol('bytes'))": '254',
        "t.readU16(t.symbol('bytes') + 8n)": String(0x0201),
        "t.readU32(t.symbol('bytes'))": String(0xfffffffe),
        "t.readI32(t.symbol('bytes'))": '-2',
        "t.readU64(t.symbol('bytes'))": String(2n ** 64n - 2n),
        "t.readI64(t.symbol('bytes'))": '-2',
        "t.readPointer(t.symbol('bytes') + 8n)": String(0x0807060504030201n),
        "(t.readMemory(t.symbol('bytes'), 1).fill(0), [...t.readMemory(t.symbol('bytes'), 2)])": '[254,255]',
        "t.readCString(t.symbol('text'))": 'héllo',
        "t.readCString(t.symbol('text'), 3)": 'hé',
        "t.readCString(t.readPointer(t.symbol('edge')))": 'end',
        "t.readMemory(t.readPointer(t.symbol('edge')), 5)": expect.stringMatching(/^memory /),
        't.readU8(8n)': 'memory 8',
        't.readU64(-8n)': 'memory -8',
        't.readU8(1n << 64n)': `memory ${2n ** 64n}`,
        't.readU8(8)': 'An address must be a bigint, not 8',
        't.readMemory(8n, -1)': expect.stringContaining('A length must be'),
      },
      inside,
    ));

  test('symbols, modules and mappings agree with each other', () =>
    check(
      {
        "t.readU32(t.symbol('shadow'))": '31',
        "t.readU32(t.symbol('vm::depth'))": '12',
        "t.readU32(t.symbol('_ZN2vm5depthE'))": '12',
        "t.symbol('count')": 'undefined',
        "t.symbol('no such thing')": 'undefined',
        "t.symbol('main\\nquit')": expect.stringContaining('control character'),
        "t.symbolAt(t.symbol('bytes') + 3n).name": 'bytes',
        "t.symbolAt(t.symbol('main') + 3n).start === t.symbol('main')": 'true',
        't.symbolAt(8n)': 'undefined',
        "t.moduleAt(t.symbol('main')).path": program,
        "t.moduleAt(t.symbol('fclose')).path": expect.stringContaining('libc.so'),
        't.moduleAt(frame.sp)': 'undefined',
        "t.modules().filter(({ path }) => path.endsWith('.debug'))": '[]',
        't.mappings().find(({ start, end }) => start <= frame.sp && frame.sp < end).path': '[stack]',
        't.mappings().find(({ start, end }) => start <= frame.pc && frame.pc < end).permissions': 'r-xp',
      },
      inside,
    ));

  test('typed values follow the debug information', () =>
    check(
      {
        "t.global('head_node').type": 'vm::Node',
        "t.global('head_node').field('id').toNumber()": '1',
        "t.global('head_node').field('high').toNumber()": '300',
        "t.global('head_node').field('as_long').toBigInt()": '-9',
        "t.global('head_node').field('next').field('weight').toNumber()": '-0.5',
        "t.global('head_node').field('next').dereference().address === t.symbol('tail_node')": 'true',
        "t.valueAt(t.symbol('tail_node'), 'vm::Node').field('items').at(2).toNumber()": '6',
        "`${t.global('head_node').field('items')}`": '{1, 2, 3}',
        "t.global('head_node').field('nothing')": expect.stringContaining('no member named nothing'),
        "t.valueAt(0n, 'vm::Node').field('id').toNumber()": 'memory 0',
        "t.valueAt(0n, 'Nothing')": 'the debug information has no type "Nothing"',
        "t.global('nothing')": 'undefined',
        "t.layout('nothing')": 'undefined',
        "t.global('head_node').field('items').children(1, 5).map(({ name, value }) => `${name}=${value}`)":
          '["[1]=2","[2]=3"]',
        "t.global('head_node').field('id').children(0, 1)": '[]',
        "t.global('head_node').children(-1, 1)": expect.stringContaining('from 0 on'),
        't.sourceAt(frame.pc)': JSON.stringify({
          path: fixture('typed.cpp'),
          line: lineOf(fixture('typed.cpp'), 'inspect'),
        }),
        't.functionAt(frame.pc).name': 'inspect',
        't.functionAt(frame.pc).start === t.symbolAt(frame.pc).start': 'true',
        't.functionAt(frame.pc).variables.map(({ name, offset }) => offset ?? name)': '["shadow","node","count"]',
        "t.functionAt(frame.pc).variables[0].valueAt(t.symbol('bytes')).toNumber()": '-2',
        '[t.sourceAt(frame.sp), t.functionAt(frame.sp), t.functionAt(-1n)]': '[null,null,null]',
        "t.cached('key', () => 1) + t.cached('key', () => 10)": '2',
      },
      inside,
    ));
});

test('the process and the layouts are as the program itself sees them', async () => {
  const { answers, truth } = await probe([
    '[t.architecture, t.pointerSize, t.pid, t.thread]',
    "t.layout('vm::Node')",
    "t.symbol('inspect')",
  ]);
  expect(JSON.parse(answers[0])).toEqual(['x86-64', 8, truth.pid, { id: 1, osId: truth.pid, name: 'typed' }]);
  expect(JSON.parse(answers[1])).toMatchObject({
    size: truth.size,
    fields: {
      id: { offset: 0, size: 4, type: 'int' },
      weight: { offset: truth.weight, size: 8 },
      high: { offset: truth.weight + 8, size: 2, bits: { start: 3, count: 9 } },
      as_long: { offset: truth.as_long },
      next: { offset: truth.next, type: 'vm::Node *' },
    },
  });
  expect(BigInt(answers[2])).toBe(BigInt(truth.inspect));
});

test("a filter reads a frame's variables and expressions, but cannot change the program", () =>
  check({
    'Object.keys(t.argumentsOf(frame))': '["node","count"]',
    "t.argumentsOf(frame).node.field('tag').toNumber()": '97',
    't.localsOf(frame).shadow.toNumber()': '2',
    'Object.keys(t.localsOf(caller))': '["pages"]',
    "t.evaluate('count + node.id').toNumber()": '41',
    "t.evaluate('edge - pages', caller).toNumber()": '4092',
    "t.evaluate('bump()')": expect.stringContaining('may-call-functions'),
    "t.evaluate('count = 1')": expect.stringContaining('must not change the program'),
    'Object.keys(t.localsOf({ ...frame, detached: true }))': '[]',
    "t.evaluate('count', { ...frame, detached: true })": expect.stringContaining('has no native frame'),
    "frame.register('nothing')": "x86-64 has no register 'nothing'",
  }));

test('an unwinder is told that it cannot use frames', () =>
  check({ "t.evaluate('1')": expect.stringContaining('needs frames') }, 'unwinder'));
