/** The standard libraries of C++ and Rust in the Variables view, in expressions and in conditions. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { compile, fixture, lineOf, scratch, write } from '../support/files';

const CPP = fixture('values/library.cpp');
const RUST = fixture('values/library.rs');
const built = new Map<string, string>();

function build(source: string, compiler: string) {
  if (!built.has(compiler)) {
    const [command, ...flags] = compiler.split(' ');
    const program = join(scratch(), 'library');
    execFileSync(command, [...flags, source === CPP ? '-std=c++20' : '--edition=2021', '-g', '-o', program, source]);
    built.set(compiler, program);
  }
  return built.get(compiler)!;
}

const readyIn = (source: string, compiler: string, config = {}, env = {}) =>
  Client.stoppedAt({ program: build(source, compiler), ...config }, { markers: [source, 'ready'] }, env);

const plain = (text: string) => text.replace(/0x[0-9a-f]{9,}/g, 'ADDRESS');

/** A hover may call nothing. */
async function hovers(client: Client, expressions: string[]) {
  const frame = await client.top();
  const results = expressions.map((expression) =>
    client.evaluate(expression, 'hover', frame).then(
      ({ result }) => [expression, plain(result)],
      ({ message }) => [expression, `error: ${message}`],
    ),
  );
  return Object.fromEntries(await Promise.all(results));
}

const expectHovers = async (client: Client, expected: Record<string, unknown>) =>
  expect(await hovers(client, Object.keys(expected))).toEqual(expected);

async function expectRows(client: Client, rows: Record<string, [path: string[], value: string]>) {
  for (const [expression, [[name, ...path], expected]] of Object.entries(rows)) {
    const { evaluateName, value } = await client.variable(name, ...path);
    expect([evaluateName, value]).toEqual([expression, expected]);
    expect((await client.evaluate(expression, 'hover')).result).toBe(expected);
  }
}

async function set(client: Client, name: string, value: string) {
  const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
  return (await client.request('setVariable', { variablesReference: scopes[0].variablesReference, name, value })).value;
}

/** The value of `shown` at each stop of a breakpoint with this condition. */
async function hitsOf(client: Client, source: string, conditions: string[], shown: string) {
  const line = lineOf(source, 'visit');
  const breakpoints = await client.setBreakpoints(
    source,
    conditions.map((condition, index) => ({ line, condition, logMessage: `${index}: {${shown}}` })),
  );
  expect(breakpoints).toMatchObject(conditions.map(() => ({ verified: true })));
  await client.runToExit();
  const hitsAt = (index: number) => [...client.output().matchAll(new RegExp(`^${index}: (.*)`, 'gm'))];
  return Object.fromEntries(conditions.map((condition, index) => [condition, hitsAt(index).map((hit) => hit[1])]));
}

const CPP_PREVIEWS = {
  point: '{x = 1, y = 2}',
  at: 'ADDRESS {x = 1, y = 2}',
  nowhere: '0x0',
  wild: '0x8',
  squares: '[4] {0, 1, 4, 9}',
  name: '"plum"',
  lengthy: `"${'x'.repeat(40)}"`,
  odd: String.raw`"a\"\n\000\377é"`,
  pair_of: '[2] {"one", "two"}',
  wide: 'L"wié"',
  view: '"lu"',
  words: 'size=3 {"tea", "plum", "rye"}',
  none: 'size=0 {}',
  million: `size=1000000 {${'7, '.repeat(24)}...}`,
  indirect: 'ADDRESS size=3 {10, 20, 30}',
  same: 'size=3 {10, 20, 30}',
  named: 'ADDRESS "plum"',
  rows: 'size=2 {{1, 2}, {3}}',
  bits: 'size=3 {true, false, true}',
  fixed: 'size=3 {1, 2, 3}',
  span: 'size=2 {20, 30}',
  deque: expect.stringMatching(/^size=3000 \{2998, 2996, .*\.\.\.\}$/),
  list: "size=2 {97 'a', 98 'b'}",
  chain: '{4, 5}',
  queue: 'size=2 {8, 9}',
  set: 'size=3 {1, 2, 3}',
  ages: 'size=2 {["ann"] = 31, ["bo"] = 7}',
  twice: "size=2 {[107 'k'] = 1.5, [107 'k'] = 2.5}",
  hashed: 'size=1 {[5] = "five"}',
  unique: 'size=1 {6}',
  pair: '{first = 1, second = "one"}',
  tuple: '{1, "two", {x = 3, y = 4}}',
  people: 'size=3 {{name = "ann", age = 31}, {name = "bo", age = 7}, {name = "cy", age = 50}}',
  found: '{name = "ann", age = 31}',
  missing: 'nullopt',
  five: '5',
  either: '"text"',
  counter: '3',
  wrapped: '{x = 1, y = 2}',
  owned: '{x = 3, y = 4}',
  null: 'nullptr',
  block: 'ADDRESS',
  pet: '{legs = 4, good = true}',
  shared: '9',
  expired: 'expired',
  ring: '{value = 0, next = {value = 0, next = {value = 0, next = {...}}}}',
  word: 'ADDRESS "plum"',
  age: 'ADDRESS {first = "bo", second = 7}',
  hash: 'ADDRESS {first = 5, second = "five"}',
  mask: 'size=3 {false, true, true}',
  no_vector: '<uninitialised or damaged>',
  no_string: '<uninitialised or damaged>',
  no_map: '<uninitialised or damaged>',
};

const CPP_EXPRESSIONS = {
  'words[1]': '"plum"',
  'numbers[point.x] + numbers[2] * 2': '80',
  'rows[0][1]': '2',
  'wide_mask[68] && !wide_mask[4]': 'true',
  '(*indirect)[2]': '30',
  'indirect->size()': '3',
  'same.back()': '30',
  'deque[2999]': '2999',
  'pair_of[1]': '"two"',
  'sizeof(fixed[0])': '2',
  'ages["ann"]': '31',
  'ages[people[1].name]': '7',
  'squared[999]': '998001',
  'hashed.at(5)': '"five"',
  'ages.count("cy")': '0',
  'set.contains(2)': 'true',
  'found->name': '"ann"',
  '(*found).age': '31',
  'found.value().name.size()': '3',
  'owned->y': '4',
  '(long) *shared': '9',
  'shared.use_count()': '2',
  'ring->next->next->value': '0',
  'block[1]': '12',
  'age->second': '7',
  '*letter': "97 'a'",
  'word->length()': '4',
  'name[1]': "108 'l'",
  'name == "plum"': 'true',
  'name == "plu"': 'false',
  '"plumb" != name': 'true',
  'name < "rye" && name > "plu"': 'true',
  'name == words[1]': 'true',
  'name == plain && plain == "plum" && buffer == "abc"': 'true',
  '((unsigned char *) plain) == "plum" && at != "plum"': 'true',
  'view == "lu"': 'true',
  'wide == L"wié"': 'true',
  [String.raw`odd == "a\"\n\0\xffé"`]: 'true',
  'name.starts_with("pl")': 'true',
  '$_streq(name.c_str(), "plum")': 'true',
  'five == 5 && !missing && missing == std::nullopt && missing != 5': 'true',
  'owned != nullptr && null == nullptr && shared == sharer': 'true',
  'counter * 2': '6',
  'missing && missing->age > 3': 'false',
  'none.size() > 0 ? none[0] : -1': '-1',
  'static_cast<Dog *>(pet.get())->legs': '4',
  'numbers[3]': 'error: The index 3 is out of range. The size is 3.',
  'numbers[-1] + 1': 'error: The index -1 is out of range. The size is 3.',
  'ages["cy"]': 'error: The map has no such key.',
  'missing->name': 'error: It has no value: it is nullopt.',
  '*null': 'error: It has no value: it is nullptr.',
  'no_vector[0]': 'error: The value is uninitialised or damaged.',
  'numbers[nothing]': 'error: No symbol "nothing" in current context.',
  'people[0].doubled()': expect.stringContaining('may-call-functions'),
};

// Clang leaves std::string out of the debug information, and a static program has no pretty-printers.
const COMPILERS = ['g++', 'clang++ -static-libstdc++', 'clang++ -stdlib=libc++'];

describe.each(process.env.FRAMEWRIGHT_CXX?.split(',') ?? COMPILERS)('%s', (compiler) => {
  test('rows say what they hold, and expressions look into them without a call', async () => {
    const client = await readyIn(CPP, compiler);
    const locals = Object.entries(await client.locals()).map(([name, value]) => [name, plain(value)]);
    expect(Object.fromEntries(locals)).toMatchObject(CPP_PREVIEWS);
    await expectHovers(client, CPP_EXPRESSIONS);
    await expectRows(client, {
      'people[1].name': [['people', '[1]', 'name'], '"bo"'],
      '(*indirect)[1]': [['indirect', '[1]'], '20'],
      'ages["bo"]': [['ages', '["bo"]'], '7'],
      'found->age': [['found', 'age'], '31'],
      'owned->x': [['owned', 'x'], '3'],
      'owned.get()->y': [['owned', 'get()', 'y'], '4'],
      'queue[1]': [['queue', '[1]'], '9'],
    });
    expect((await client.evaluate('people[1].doubled()')).result).toBe('14');
    expect((await client.evaluate('numbers,x')).result).toBe('size=3 {0xa, 0x14, 0x1e}');
  });

  test('strings and elements can be set, and the program goes on with them', async () => {
    const client = await readyIn(CPP, compiler);
    const long = 'a text that is too long for the string itself';
    expect(await set(client, 'name', '"fig"')).toBe('"fig"');
    expect(await set(client, 'name', `"${long}"`)).toBe(`"${long}"`);
    expect(await set(client, 'lengthy', 'name')).toBe(`"${long}"`);
    expect(await client.type(String.raw`lengthy = "\x41é"`)).toBe('"Aé"');
    await client.request('setExpression', { expression: 'words[0]', value: 'plain', frameId: (await client.top()).id });
    await set(client, 'buffer', '"1234567"');
    await client.request('setExpression', {
      expression: 'numbers.at(1)',
      value: '21',
      frameId: (await client.top()).id,
    });
    // Without gdb's own methods for libstdc++, this fails. It must not give the element at the old index.
    expect(await client.type('(point.x = 2, fixed[point.x])').catch(() => '3')).toBe('3');
    await set(client, 'five', '6');
    await client.type('numbers[1] += ages["ann"]++');
    await expect(set(client, 'buffer', '"12345678"')).rejects.toThrow('room for 7 characters');
    await expect(set(client, 'name', '5')).rejects.toThrow('takes a text in quotes');
    await expect(set(client, 'view', '"x"')).rejects.toThrow('only refers to its characters');
    expect(await client.runToExit()).toBe(0);
    expect(client.output('stdout')).toBe(`${long}! 46|Aé|plum|1234567|52 32 6 255\n`);
  });

  test('conditions and log messages read them too', async () => {
    const client = await readyIn(CPP, compiler);
    const expected = {
      'person.name == "bo"': ['"bo"'],
      'person.age > seen[2]': ['"ann"', '"cy"'],
      bonus: ['"bo"'],
      '!bonus && person.name.size() == 2': ['"cy"'],
      'bonus != std::nullopt': ['"bo"'],
    };
    expect(await hitsOf(client, CPP, Object.keys(expected), 'person.name')).toEqual(expected);
  });
});

describe('in C++', () => {
  test.each([
    ['seen[person.age] > 0', 'The index 31 is out of range'],
    ['*(int *) total == 1', 'Cannot access memory'],
  ])('the condition %s stops, and its breakpoint says why', async (condition, reason) => {
    const client = await readyIn(CPP, 'g++');
    const [{ id }] = await client.setBreakpoints(CPP, [{ line: lineOf(CPP, 'visit'), condition }]);
    const stop = await client.move('continue');
    const { breakpoint } = await client.event('breakpoint', (body) => body.breakpoint.message);
    expect(breakpoint).toMatchObject({ id, verified: true, message: expect.stringContaining(reason) });
    expect(stop).toMatchObject({ hitBreakpointIds: [id], text: expect.stringContaining(reason) });
  });

  test('in a library that loads later, a condition holds, or its unknown name is reported on the breakpoint', async () => {
    const folder = scratch();
    const source = write(join(folder, 'late.c'), 'int late(int n, const char *s) {\n  return n + 1; // @late\n}\n');
    const host = write(
      join(folder, 'host.c'),
      `#include <dlfcn.h>\nint main(void) { return ((int (*)(int, char *)) dlsym(dlopen("${folder}/late.so", 2), "late"))(-1, "x"); }\n`,
    );
    compile(source, ['-shared', '-fPIC'], join(folder, 'late.so'));
    const client = new Client();
    await client.launch({ program: compile(host) });
    const conditions = ['nobody > 1', 's == "x"', 's == "y"'];
    const [unknown, holding] = await client.setBreakpoints(
      source,
      conditions.map((condition) => ({ line: lineOf(source, 'late'), condition })),
    );
    await client.request('configurationDone');
    expect((await client.stopped()).hitBreakpointIds).toEqual([holding.id]);
    const { breakpoint } = await client.event('breakpoint', (body) => body.breakpoint.id === unknown.id);
    expect(breakpoint).toMatchObject({ verified: false, message: expect.stringContaining('condition') });
  });

  test('a condition on plain values is left to gdb, and an unknown name is refused', async () => {
    const client = await readyIn(CPP, 'g++');
    const conditions = ['person.age == 50', 'person.name == "cy"', 'nobody == "cy"'];
    const line = lineOf(CPP, 'visit');
    const breakpoints = await client.setBreakpoints(
      CPP,
      conditions.map((condition) => ({ line, condition })),
    );
    expect(breakpoints[2]).toMatchObject({ verified: false, message: expect.stringContaining('No symbol "nobody"') });
    expect(await client.type('info breakpoints')).toContain('stop only if person.age == 50');
    expect((await client.move('continue')).hitBreakpointIds).toHaveLength(2);
    expect((await client.evaluate('person.name')).result).toBe('"cy"');
  });

  test("the file's statics and the program's globals have scopes, whose expressions get past a local", async () => {
    const client = await readyIn(CPP, 'g++');
    await client.breakAt(CPP, 'visit');
    await client.move('continue');
    const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
    expect(scopes.slice(2)).toMatchObject([
      { name: 'Statics', expensive: true },
      { name: 'Globals', expensive: true },
    ]);
    const [statics, globals] = [await client.scope('Statics'), await client.scope('Globals')];
    expect(valuesOf(statics)).toEqual({ calls: '16', corner: '{x = 5, y = 6}' });
    expect(valuesOf(globals)).toEqual({ 'Animal::count': '1', 'config::limits': 'size=2 {7, 8}', total: '255' });
    for (const { evaluateName, value } of [...statics, ...globals])
      expect((await client.evaluate(evaluateName!, 'hover')).result).toBe(value);
    await client.request('setVariable', {
      variablesReference: scopes[3].variablesReference,
      name: 'total',
      value: '17',
    });
    await client.request('framewright.toggleHex');
    expect(valuesOf(await client.scope('Globals'))).toMatchObject({ total: '0x11' });
    expect((await client.evaluate('total')).result).toBe('0x1f');
  });

  test("a constructor's local is listed once", async () => {
    const text =
      'struct A {\n  A(int n) {\n    int twice = 2 * n;\n    n = twice; // @made\n  }\n};\nint main() { A a(4); }\n';
    const source = write(join(scratch(), 'made.cpp'), text);
    const client = await Client.stoppedAt({ program: compile(source) }, { markers: [source, 'made'] });
    expect((await client.scope('Locals')).map(({ name }) => name).sort()).toEqual(['n', 'this', 'twice']);
  });

  test('an element can be watched for changes', async () => {
    const client = await readyIn(CPP, 'g++');
    const { variablesReference } = await client.variable('numbers');
    const { dataId } = await client.request('dataBreakpointInfo', { variablesReference, name: '[1]' });
    const { breakpoints } = await client.request('setDataBreakpoints', { breakpoints: [{ dataId }] });
    expect(breakpoints).toMatchObject([{ verified: true }]);
    expect(await client.type('info watchpoints')).toContain((await client.variable('numbers', '[1]')).memoryReference);
  });

  test("the user's printers go first, and serve in expressions; a printer that is switched off stays off", async () => {
    const printer = `class P:
  def __init__(s, v): s.v = v
  def to_string(s): return "mine"
  def children(s): yield "[0]", s.v["y"] if s.v.type.tag == "Point" else 1
gdb.objfiles()[0].pretty_printers.append(lambda v: P(v) if (v.type.tag or "").startswith(("Point", "std::set<")) else None)`;
    const client = await readyIn(CPP, 'g++');
    await client.type(`source ${write(join(scratch(), 'mine.py'), printer)}`);
    await expectHovers(client, { set: 'mine', at: 'ADDRESS mine', 'point[0] + 1': '3', words: CPP_PREVIEWS.words });
    await client.type('disable pretty-printer');
    expect((await client.evaluate('numbers')).result).toContain('_M_');
  });
});

const RUST_PREVIEWS = {
  point: '{x = 1, y = 2}',
  meters: 'Meters(5)',
  unit: 'Unit',
  tuple: '(1, "two")',
  some: 'Some(5)',
  none: 'None',
  failed: 'Err("bad")',
  state: 'Busy(3)',
  list: 'Node(1, Node(2, End))',
  name: '"plum"',
  borrowed: '"plum"',
  text: '"grüß"',
  path: '"/a/b"',
  numbers: 'size=3 {10, 20, 30}',
  lent: 'size=3 {10, 20, 30}',
  slice: 'size=2 {20, 30}',
  array: '[2] {1, 2}',
  number: '10',
  words: 'size=2 {"tea", "rye"}',
  deque: 'size=3 {1, 2, 3}',
  ages: 'size=1 {["ann"] = 31}',
  large: expect.stringMatching(/^size=100000 \{\[\d+\] = \d+, .*\.\.\.\}$/),
  set: 'size=1 {6}',
  ordered: "size=2 {[1] = 97 'a', [2] = 98 'b'}",
  boxed: '{x = 3, y = 4}',
  dynamic: '{x = 5, y = 6}',
  shared: '{x = 7, y = 8}',
  sharer: '{x = 7, y = 8}',
  dropped: '<dropped>',
  label: '"label"',
  locked: 'size=1 {4}',
  cell: '9',
  flag: 'true',
  side: 'Some(Right)',
  rest: 'size=2 {20, 30}',
  heap: 'size=2 {9, 4}',
  letter: "233 'é'",
  'twice (shadowed)': '1',
  twice: '2',
};

const RUST_EXPRESSIONS = {
  'numbers[1]': '20',
  'lent[1] + slice[1]': '50',
  'array[1]': '2',
  '*(number + 1) + number[2]': '50',
  'words[1].len()': '3',
  'deque[0]': '1',
  'ages["ann"]': '31',
  'ordered[&2]': "98 'b'",
  'ordered.len()': '2',
  'set.contains(&6)': 'true',
  'boxed.x + shared.borrow().y + dynamic.x': '16',
  'number == 10 && number + 1 == 11': 'true',
  'name == "plum" && borrowed != "rye" && text == "grüß" && words[0] < name': 'false',
  'some == Some(5) && none == None && some != Some(6) && failed == Err("bad")': 'true',
  'state == State::Busy(3) && state != Idle': 'true',
  'side == Some(Side::Right) && side.unwrap() != Left': 'true',
  'some.unwrap() + cell.get()': '14',
  'none.is_none() && !failed.is_ok()': 'true',
  'lent[3]': 'error: The index 3 is out of range. The size is 3.',
  'none.unwrap()': 'error: It cannot be unwrapped: it is None.',
};

// The distribution's compiler is years older than one from rustup, and lays the library out in other ways.
describe.each(['rustc', '/usr/bin/rustc'])('%s', (compiler) => {
  const toolchain = compiler === 'rustc' ? {} : { PATH: `/usr/bin:${process.env.PATH}` };

  test('rows read as Rust, in the order of the source, and expressions look into them', async () => {
    const client = await readyIn(RUST, `${compiler} -Awarnings`, {}, toolchain);
    const locals = await client.locals();
    expect(locals).toEqual(RUST_PREVIEWS);
    expect(Object.keys(locals)).toEqual(Object.keys(RUST_PREVIEWS));
    await expectHovers(client, RUST_EXPRESSIONS);
    await expectRows(client, {
      'lent[2]': [['lent', '[2]'], '30'],
      'shared.x': [['shared', 'x'], '7'],
      'boxed.y': [['boxed', 'y'], '4'],
      'ages["ann"]': [['ages', '["ann"]'], '31'],
    });
    expect(await client.variable('shared', 'strong')).toMatchObject({ value: '2' });
    expect(valuesOf(await client.scope('Globals'))).toEqual({ 'library::VISITS': '16' });

    expect(await set(client, 'name', '"fig"')).toBe('"fig"');
    await expect(set(client, 'name', '"longer"')).rejects.toThrow('room for 4 bytes');
    const expected = { 'name == "bo"': ['"bo"'], 'age > 30': ['"ann"', '"cy"'], 'bonus == Some(6)': ['"cy"'] };
    expect(await hitsOf(client, RUST, Object.keys(expected), 'name')).toEqual(expected);
    expect(client.output('stdout')).toBe('fig 20 2\n');
    expect(client.output()).not.toContain('pretty-printers');
  });
});

test("without Rust's pretty-printers, it says so once, and the common types still read", async () => {
  const folder = scratch();
  write(join(folder, 'rustc'), '#!/bin/sh\necho /nowhere\n');
  execFileSync('chmod', ['+x', join(folder, 'rustc')]);
  const client = await readyIn(RUST, 'rustc -Awarnings', {}, { PATH: `${folder}:${process.env.PATH}`, HOME: folder });
  expect(await client.locals()).toMatchObject({ words: RUST_PREVIEWS.words, shared: RUST_PREVIEWS.shared });
  await client.move('next');
  expect(client.output().match(/Rust's pretty-printers/g)).toHaveLength(1);
});
