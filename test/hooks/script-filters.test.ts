import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, hookModule, scratch, write } from '../support/files';
import { stubUnwinder } from '../support/stub';

const program = compile('through-stub.c');

/** Debugs with a gdb Python filter whose `filter` method has this body. */
function withFilter(body: string, config: object = {}) {
  const script = `from gdb.FrameDecorator import FrameDecorator
class Changed(FrameDecorator):
    def __init__(self, base, **changes):
        super().__init__(base)
        for method, result in changes.items():
            setattr(self, method, lambda result=result: result)
class Filter:
    name, priority, enabled = "script", 100, True
    def filter(self, frames):
        ${body.replaceAll('\n', '\n        ')}
gdb.frame_filters["script"] = Filter()
`;
  const commandFiles = [write(`${scratch()}/filter.py`, script)];
  return Client.stoppedAt({ program, commandFiles, unwinders: [stubUnwinder()], ...config }, { functions: ['leaf'] });
}

test("a gdb script's filter that changes nothing leaves sources and variables as they are", async () => {
  const client = await withFilter('return frames');
  const stack = await client.stack();
  expect(stack).toMatchObject([
    { name: 'leaf', source: { path: fixture('through-stub.c') } },
    { name: '??' },
    { name: 'descend' },
    { name: 'main' },
  ]);
  expect(await client.locals(stack[2])).toMatchObject({ depth: '1' });
});

test('one that drops, adds, moves and folds frames shows as in bt, and each row has its own variables', async () => {
  const client = await withFilter(`leaf, stub, descend, main = frames
yield Changed(leaf, function="added", filename="/guest/script", line=3)
yield Changed(main, elided=[descend])
yield leaf`);
  const stack = [...(await client.stack({ levels: 2 })), ...(await client.stack({ startFrame: 2 }))];
  expect(stack).toMatchObject([
    { name: 'added', source: { path: '/guest/script' }, line: 3 },
    { name: 'main', source: { path: fixture('through-stub.c') } },
    { name: 'descend', presentationHint: 'subtle' },
    { name: 'leaf' },
  ]);
  expect((await client.type('bt')).match(/\w+(?= \()/g)).toEqual(stack.map(({ name }) => name));
  expect(await Promise.all(stack.map((frame) => client.locals(frame)))).toMatchObject([
    { value: '0' },
    { argc: '1' },
    { depth: '1' },
    { value: '0' },
  ]);
  await client.move('stepOut');
  expect((await client.evaluate('$rbx')).result).toBe(String(0xbad));
});

test('TypeScript filters see its result', async () => {
  const frameFilters = [
    hookModule(
      `export default defineFrameFilter({ name: 't', filter: (all) => [...all].map((f) => ({ ...f, name: f.name + '!' })) });`,
    ),
  ];
  const client = await withFilter(
    'return (Changed(f, function="py") for f in frames if f.inferior_frame().level() != 1)',
    { frameFilters },
  );
  expect(await client.names()).toEqual(['py!', 'py!', 'py!']);
});

test('one that throws is reported once, and loses no frame', async () => {
  const client = await withFilter('yield next(frames)\nraise ValueError("broken")');
  for (const last of [false, true]) {
    expect(await client.names()).toEqual(['leaf', '??', 'descend', 'main']);
    if (!last) await client.move('continue');
  }
  await client.problems();
  expect(client.output().match(/broken/g)).toHaveLength(1);
});

test.each([[false], [true]])(
  'its own variables show, expand and evaluate (TypeScript filter: %s)',
  async (hasFilter) => {
    const renaming = `export default defineFrameFilter({ name: 't', filter: (all) => [...all].map((f) => ({ ...f, name: f.name + '!' })) });`;
    const client = await withFilter(
      `class Item:
    def __init__(self, symbol, value=None):
        self.symbol, self.value = lambda: symbol, lambda: value
for frame in frames:
    own = [Item("note", "as text"), Item("answer", 42), Item("words", frame.inferior_frame().read_var("argv"))] if frame.function() == "main" else None
    yield Changed(frame, frame_args=list(frame.frame_args())[:1], frame_locals=own) if own else frame`,
      { frameFilters: hasFilter ? [hookModule(renaming)] : [] },
    );
    const stack = await client.stack();
    const variables = await client.scope('Locals', stack[3]);
    expect(variables).toMatchObject([
      { name: 'argc', value: '1' },
      { name: 'note', value: 'as text' },
      { name: 'answer', value: '42' },
      { name: 'words', type: 'char **' },
    ]);
    expect((await client.children(variables[3].variablesReference))[0].value).toContain('through-stub');
    expect((await client.evaluate('answer', 'hover', stack[3])).result).toBe('42');
    expect(await client.locals(stack[2])).toHaveProperty('result');
    expect(await client.type('bt full -1')).toMatch(/main!? \(argc=1\).*answer = 42/s);
  },
);

test("a script's unwinder and filter count as soon as they are sourced or switched, and are explained", async () => {
  const script = write(
    `${scratch()}/stub.py`,
    `import gdb.unwinder
from gdb.FrameDecorator import FrameDecorator
class Id:
    def __init__(self, sp, pc):
        self.sp, self.pc = sp, pc
class Stub(gdb.unwinder.Unwinder):
    start = int(gdb.parse_and_eval("(long) stub_copy"))
    def __call__(self, frame):
        pc, sp = frame.read_register("rip"), frame.read_register("rsp")
        if int(pc) != self.start + 14:
            return None
        info = frame.create_unwind_info(Id(sp + 16, pc))
        info.add_saved_register("rip", (sp + 8).cast(pc.type.pointer()).dereference())
        info.add_saved_register("rsp", sp + 16)
        info.add_saved_register("rbp", frame.read_register("rbp"))
        return info
gdb.unwinder.register_unwinder(None, Stub("py-stub"))
class Named(FrameDecorator):
    def function(self):
        return self.inferior_frame().name() or "named"
class Filter:
    name, priority, enabled = "py-names", 100, True
    def filter(self, frames):
        return map(Named, frames)
gdb.frame_filters["py-names"] = Filter()
`,
  );
  const client = await Client.stoppedAt({ program, builtins: { prologue: false } }, { functions: ['leaf'] });
  const redrawn = () => client.event('invalidated', ({ areas }) => areas.includes('stacks'));
  expect(await client.names()).toHaveLength(3);
  await client.type(`source ${script}`);
  await redrawn();
  const stack = await client.stack();
  expect(stack.map(({ name }) => name)).toEqual(['leaf', 'named', 'descend', 'main']);
  expect(await client.locals(stack[2])).toMatchObject({ depth: '1' });
  const { text } = await client.request('framewright.explainFrame', { frameId: stack[1].id });
  expect(text).toMatch(/unwound by +py-stub \(gdb script\).*py-names \(gdb scripts\) +name: "\?\?" → "named"/s);

  await client.type('disable frame-filter global py-names');
  await redrawn();
  expect(await client.names()).toEqual(['leaf', '??', 'descend', 'main']);
  await client.type('disable unwinder global py-stub');
  await redrawn();
  expect((await client.names()).at(-1)).toMatch(/^Stack ends/);
});
