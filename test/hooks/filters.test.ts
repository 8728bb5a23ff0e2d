import { describe, expect, test } from 'vitest';
import { NO_BUILTINS } from '../support/builtins';
import { Client, valuesOf } from '../support/client';
import { compile, fixture, hookModule, scratch, write } from '../support/files';
import { stubUnwinder, UNWIND_STUB } from '../support/stub';

const program = compile('through-stub.c');

/** A filter whose loop body sees `frame`. */
const each = (body: string, extra = "name: 'each'") =>
  hookModule(
    `export default defineFrameFilter({ ${extra}, *filter(frames, target) { for (const frame of frames) { ${body} } } });`,
  );

const inLeaf = (frameFilters: string[], config: object = {}) =>
  Client.stoppedAt(
    { program, ...NO_BUILTINS, unwinders: [stubUnwinder()], frameFilters, ...config },
    { functions: ['leaf'] },
  );

test("a filter sees gdb's frames as plain data", async () => {
  const describeFrame = `const { register, pc, sp, ...rest } = frame;
    yield { ...frame, name: JSON.stringify({ ...rest, agrees: register('pc') === pc && register('rsp') === sp }) };`;
  const frames = (await (await inLeaf([each(describeFrame)])).names()).map((name) => JSON.parse(name));
  const source = { path: fixture('through-stub.c'), line: expect.any(Number) };
  expect(frames.slice(0, 2)).toEqual([
    {
      name: 'leaf',
      nativeName: 'leaf',
      level: 0,
      kind: 'normal',
      module: program,
      language: 'c',
      source,
      agrees: true,
    },
    { name: '??', nativeName: '??', level: 1, kind: 'normal', unwinder: 'stub', agrees: true },
  ]);
});

test('a frame can be renamed, placed in a file and dimmed', async () => {
  const cwd = scratch();
  write(`${cwd}/guest.txt`, 'a\nb\n');
  const decorate = `yield frame.unwinder ? { ...frame, name: '<b>é</b> {x}', hint: 'subtle', source: { path: 'guest.txt', line: 2, column: 5 } } : frame;`;
  const [, guest] = await (await inLeaf([each(decorate)], { cwd })).stack();
  expect(guest).toMatchObject({
    name: '<b>é</b> {x}',
    presentationHint: 'subtle',
    source: { path: `${cwd}/guest.txt` },
    line: 2,
    column: 5,
  });
});

test('source text can come from the filter, and is made only when it is opened', async () => {
  const content = `yield { ...frame, source: { path: 'eval', line: 1, content: () => (console.log('made'), 'text of ' + frame.name) } };`;
  const client = await inLeaf([each(content)]);
  const [, , descend] = await client.stack();
  expect(await client.request('source', descend.source)).toEqual({ content: 'text of descend' });
  await client.problems();
  expect(client.output().match(/made/g)).toHaveLength(1);
});

test('after frames are dropped or reordered, each row still has its own variables', async () => {
  const shuffle = hookModule(
    `export default defineFrameFilter({ name: 's', filter: (frames) => [...frames].filter((frame) => !frame.unwinder).reverse() });`,
  );
  const client = await inLeaf([shuffle], { args: ['2'] });
  const stack = await client.stack();
  expect(stack.map(({ name }) => name)).toEqual(['main', 'descend', 'descend', 'leaf']);
  expect(await Promise.all(stack.map((frame) => client.locals(frame)))).toMatchObject([
    { argc: '2' },
    { depth: '2' },
    { depth: '1' },
    { value: '0' },
  ]);
});

test('folded frames follow their parent as dimmed rows', async () => {
  const fold = hookModule(`export default defineFrameFilter({ name: 'fold', *filter([leaf, stub, descend, main]) {
    yield { ...leaf, elided: [{ ...stub, elided: [descend] }] };
    yield main;
  } });`);
  const client = await inLeaf([fold]);
  const stack = await client.stack();
  expect(stack.map(({ name, presentationHint }) => [name, presentationHint])).toEqual([
    ['leaf', undefined],
    ['??', 'subtle'],
    ['descend', 'subtle'],
    ['main', undefined],
  ]);
  expect(await client.locals(stack[2])).toMatchObject({ depth: '1' });
});

test("one frame can be several rows, each with the filter's variables before the native ones", async () => {
  const twice = `for (const name of ['inner', 'outer']) yield { ...frame, name, variables: () => [
    { name: 'who', value: name, type: 'guest', children: () => [{ name: 'deep', value: '1', children: () => [{ name: 'deeper', value: name }] }] },
  ] };`;
  const client = await inLeaf([each(twice)]);
  const [inner, outer] = await client.stack();
  expect(inner.id).not.toBe(outer.id);
  expect(inner.instructionPointerReference).toBe(outer.instructionPointerReference);
  const locals = await client.scope('Locals', outer);
  expect(locals).toMatchObject([
    { name: 'who', value: 'outer', type: 'guest' },
    { name: 'value', value: '0' },
  ]);
  const [deep] = await client.children(locals[0].variablesReference);
  expect(valuesOf(await client.children(deep.variablesReference))).toEqual({ deeper: 'outer' });
  expect(await client.evaluate('who', 'hover', inner)).toMatchObject({ result: 'inner' });
});

test("a native variable is told from a filter's of the same name, and can be changed", async () => {
  const client = await inLeaf([each(`yield { ...frame, variables: () => [{ name: 'value', value: 'mine' }] };`)]);
  const [{ variablesReference }] = (await client.request('scopes', { frameId: (await client.top()).id })).scopes;
  await client.request('setVariable', { variablesReference, name: 'value (native)', value: '5' });
  expect(await client.locals()).toEqual({ value: 'mine', 'value (native)': '5' });
});

test("a console line that starts with a filter's variable is no command", async () => {
  const client = await inLeaf([each(`yield { ...frame, variables: () => [{ name: 'n', value: '2' }] };`)]);
  expect(await client.type('n + 1')).toBe('3');
});

test('filters run by priority, each on the result of the last', async () => {
  const append = (letter: string, priority: number) =>
    each(`yield { ...frame, name: frame.name + '${letter}' };`, `name: '${letter}', priority: ${priority}`);
  expect((await (await inLeaf([append('c', 1), append('a', 300), append('b', 100)])).top()).name).toBe('leafabc');
});

test('a filter that stops early leaves a row that says so', async () => {
  const client = await inLeaf([each('yield frame; break;')]);
  expect(await client.names()).toEqual(['leaf', 'Stack ends: a frame filter left out the rest']);
});

test('so does one that gives nothing', async () => {
  const client = await inLeaf([each('if (frame.level < 0) yield frame;')]);
  expect(await client.names()).toEqual(['Stack ends: the frame filters left out every frame']);
});

test('each thread has its own filtered stack', async () => {
  const client = await inLeaf([each(`yield { ...frame, name: target.thread.id + ' ' + frame.name };`)], {
    env: { SECOND_THREAD: '1' },
  });
  const pages = await Promise.all([
    client.names({ threadId: 1, levels: 1 }),
    client.names({ threadId: 2 }),
    client.names({ threadId: 1, startFrame: 1 }),
  ]);
  expect([...pages[0], ...pages[2]]).toEqual(['1 leaf', '1 ??', '1 descend', '1 main']);
  expect(new Set(pages[1].map((name) => name.split(' ')[0]))).toEqual(new Set(['2']));
});

describe('paging', () => {
  const mixed = () =>
    each(`if (frame.level % 5 === 0) continue;
      yield { ...frame, name: 'a' + frame.level, elided: frame.level % 3 ? undefined : [frame, frame] };
      if (frame.level % 4 === 0) yield { ...frame, name: 'b' + frame.level };`);

  test.each([
    ['without filters', () => []],
    ['with a filter that drops, folds and adds', () => [mixed()]],
  ])('agrees with the whole stack %s', async (_name, filters) => {
    const shape = (frames) =>
      frames.map(({ name, instructionPointerReference, line }) => [name, instructionPointerReference, line]);
    const whole = await (await inLeaf(filters(), { args: ['40'] })).stack();
    expect(whole.length).toBeGreaterThan(80);

    const client = await inLeaf(filters(), { args: ['40'] });
    expect(shape(await client.stack({ startFrame: 50, levels: 3 }))).toEqual(shape(whole.slice(50, 53)));
    const starts = Array.from({ length: Math.ceil(whole.length / 7) }, (_, page) => page * 7);
    const paged = (await Promise.all(starts.map((startFrame) => client.stack({ startFrame, levels: 7 })))).flat();
    expect(shape(paged)).toEqual(shape(whole));
    expect(await client.request('stackTrace', { threadId: 1 })).toEqual({
      stackFrames: paged,
      totalFrames: whole.length,
    });
    expect(await client.stack({ startFrame: 5000, levels: 20 })).toEqual([]);
  });

  test.each([
    ['without filters', () => []],
    ['with a filter', () => [each('yield frame;')]],
  ])('of the first page never walks the rest %s', async (_name, filters) => {
    const counting = hookModule(`export default defineUnwinder({ name: 'c', unwind: (frame, target) =>
      (console.log('level ' + frame.level), (${UNWIND_STUB})(frame, target)) });`);
    const client = await inLeaf(filters(), { args: ['20000'], unwinders: [counting] });
    const page = await client.request('stackTrace', { threadId: 1, levels: 20 });
    expect([page.stackFrames.length, page.totalFrames]).toEqual([20, undefined]);
    await client.locals(page.stackFrames[18]);
    await client.move('next');
    await client.problems();
    expect(
      Math.max(
        ...client
          .output()
          .match(/(?<=level )\d+/g)!
          .map(Number),
      ),
    ).toBeLessThanOrEqual(21);
  });

  test('reaches the bottom of a deep stack', async () => {
    const client = await inLeaf([each('yield frame;')], { args: ['5000'] });
    expect(await client.names({ startFrame: 9999, levels: 20 })).toEqual(['??', 'descend', 'main']);
  });

  test('gives the first page of a filter that never ends', async () => {
    const client = await inLeaf([each('for (;;) yield frame;')]);
    expect(await client.names({ levels: 3 })).toEqual(['leaf', 'leaf', 'leaf']);
  });
});
