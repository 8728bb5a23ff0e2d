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
