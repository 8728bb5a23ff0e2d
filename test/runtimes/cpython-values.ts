/** The tests of variables that every version of CPython must pass. */
import { expect, test } from 'vitest';
import { Client, valuesOf } from '../support/client';
import { script, type Interpreter } from './cpython-support';
import { nthPrinted } from './two-runtimes-support';

const AT_STOP = { functions: ['native_stop'] };

/** Stops a script, and gives its innermost locals and a way down to their members. */
async function stoppedIn({ python }: Interpreter, name: string) {
  const client = await Client.stoppedAt(python(script(name)), AT_STOP);
  const row = (await client.stack()).find(({ name }) => name.startsWith('[py]'));
  const locals = await client.scope('Locals', row);
  const membersOf = async (...path: string[]) => {
    let members = locals;
    for (const step of path)
      members = await client.children(members.find(({ name }) => name === step)!.variablesReference);
    return valuesOf(members);
  };
  return { client, locals: valuesOf(locals), membersOf };
}

export function testValues(interpreter: () => Interpreter) {
  test('locals read as their reprs, and expand', async () => {
    const client = await Client.stoppedAt(interpreter().python(script('values.py')), AT_STOP);
    const [inner, module] = (await client.stack()).filter(({ name }) => name.startsWith('[py]'));
    const locals = await client.scope('Locals', inner);
    const named = (name: string) => locals.find((local) => local.name === name)!;
    const childrenOf = async (name: string) => valuesOf(await client.children(named(name).variablesReference));

    expect(valuesOf(locals)).toMatchObject({
      ...(await nthPrinted<object>(client, 'reprs')),
      point: expect.stringMatching(/^<Point object at 0x\w+>$/),
      function: '<function outer>',
      module: "<module 'os'>",
      long: `'${'x'.repeat(1000)}'… (5000 characters)`,
      many: '[0, 1, 2, 3, 4, 5, 6, 7, …] (length 100000)',
      cyclic: '[[[…]]]',
      ordered: "{'a': 1}",
      queue: 'deque([50, 51, 52, 53, 54, 55, 56, 57, …]) (length 150)',
      impostor: expect.stringMatching(/^<range object at 0x\w+>$/),
    });
    expect(valuesOf(locals)).not.toHaveProperty('unbound');
    expect(named('ordered').type).toBe('collections.OrderedDict');
    expect(await childrenOf('point')).toEqual({ x: '1', y: "'two'" });
    expect(await childrenOf('grown')).toEqual({ x: '1', y: "'two'", z: '3' });
    expect(await childrenOf('replaced')).toEqual({ other: '4' });
    expect(await childrenOf('queue')).toEqual(
      Object.fromEntries([...Array(150).keys()].map((n) => [`[${n}]`, `${n + 50}`])),
    );
    expect(await childrenOf('slotted')).toEqual({ kept: '2.5' });
    expect(await childrenOf('mapping')).toEqual({ "'k'": '1', 2: '[3]' });
    expect(await childrenOf('many')).toMatchObject({ '[999]': '999', '…': 'more' });
    const lastPage = await client.children(named('many').variablesReference, {
      filter: 'indexed',
      start: 99_999,
      count: 1,
    });
    expect([named('many').indexedVariables, valuesOf(lastPage)]).toEqual([100_000, { '[99999]': '99999' }]);
    expect(valuesOf(await client.scope('Globals', inner))).toMatchObject({ setting: "'on'" });
    expect((await client.evaluate('setting', 'hover', inner)).result).toBe("'on'");
    expect(await client.locals(module)).toMatchObject({ setting: "'on'", Point: "<class 'Point'>" });
    expect((await client.evaluate('captured', 'hover', inner)).result).toBe("'from outside'");
  });

  test("a comprehension's variable is shown while it runs, also in the body of a module", async () => {
    const { client, locals } = await stoppedIn(interpreter(), 'comprehension.py');
    expect(locals).toMatchObject({ item: "'in a module'" });
    await client.move('continue');
    const row = (await client.stack()).find(({ name }) => name.startsWith('[py]'));
    expect(await client.locals(row)).toMatchObject({ shared: "'in a function'" });
  });

  test('ctypes values show what C would see', async () => {
    const { client, locals, membersOf } = await stoppedIn(interpreter(), 'foreign.py');
    const { point, text } = await nthPrinted<Record<string, string>>(client, 'addresses');
    expect(locals).toMatchObject({
      ...(await nthPrinted<object>(client, 'reprs')),
      name: `c_char_p(${text} b'abc')`,
      nothing: 'c_void_p(NULL)',
      buffer: "c_char_Array_4(b'hi\\x00\\x00')",
      wide: "c_wchar_Array_4('値🙂')",
      numbers: 'c_short_Array_3([1, -2, 3])',
      point: 'Point(x=1, y=2.5)',
      shape: 'Shape(x=7, y=0.0, corners=[(…), (…)], flags=…)',
      header: 'Header(length=258)',
      either: 'Either(whole=1065353216, real=1.0)',
      pointer: `LP_Point(${point})`,
      reference: `<cparam (${point})>`,
      null: 'LP_Point(NULL)',
    });
    expect(await membersOf('shape')).toMatchObject({ x: '7', flags: '<bit field>' });
    expect(await membersOf('shape', 'corners', '[1]')).toEqual({ x: '3', y: '4.0' });
    expect(await membersOf('pointer', 'contents')).toEqual({ x: '1', y: '2.5' });
    expect(await membersOf('wild')).toEqual({ contents: '<unreadable>' });
  });
}

export function testNumPy(interpreter: () => Interpreter) {
  test("NumPy's arrays show their shape, type and first elements", async () => {
    const { client, locals, membersOf } = await stoppedIn(interpreter(), 'arrays.py');
    expect(locals).toMatchObject({
      ...(await nthPrinted<object>(client, 'reprs')),
      big: 'array([[0, 1, 2, 3, 4, 5, 6, 7, …], [1000, 1001, 1002, 1003, …], …], shape=(1000, 1000), dtype=int32)',
      dates: 'array(…, shape=(1,), dtype=datetime64)',
      tenth: 'np.float32(0.1)',
      count: 'np.uint8(200)',
      unmapped: 'array(<unreadable>, shape=(2,), dtype=int32)',
    });
    expect(await membersOf('big', '[999]')).toMatchObject({ '[998]': '999998' });
    expect(await membersOf('transposed')).toEqual({ '[0]': '[0, 3]', '[1]': '[1, 4]', '[2]': '[2, 5]' });
  });
}
