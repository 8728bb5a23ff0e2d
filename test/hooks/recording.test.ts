import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { MemoryError, type Variable } from '../../src/api';
import { NotRecordedError, replay } from '../../src/testing';
import type { Recording } from '../../src/testing/format';
import { filter, unwinder } from '../fixtures/recorded-hooks';
import { Client } from '../support/client';
import { buildToy, compile, fixture, scratch, write } from '../support/files';

vi.mock('framewright', () => import('../../src/api'));

const valuesOf = (variables: Variable[] = []) => Object.fromEntries(variables.map(({ name, value }) => [name, value]));
const kept = fixture('version-1.recording');

test('a replay gives what the hooks gave in the session, also what they had remembered', async () => {
  const hooks = [fixture('recorded-hooks.ts')];
  const config = { program: compile('through-stub.c'), unwinders: hooks, frameFilters: hooks };
  const client = await Client.stoppedAt(config, { functions: ['leaf'] });
  const stack = await client.stack();
  const live = await Promise.all(stack.map((frame) => client.locals(frame)));
  const file = join(scratch(), 'a stop.json');
  await client.type(`hooks record ${file}`);
  expect(await client.problems()).toEqual([]);

  const stop = replay(file);
  expect(stop.target.symbol('stub_copy')).toBeTypeOf('bigint');
  const frames = stop.filter(filter);
  expect(frames.map(({ name }) => name)).toEqual(stack.map(({ name }) => name));
  expect(live).toMatchObject(frames.map((frame) => valuesOf(frame.variables!())));
});

test("a JIT's entries and typed values are replayed", async () => {
  const client = await Client.stoppedAt(buildToy(), { functions: ['toy_print'] });
  const stop = replay(write(join(scratch(), 'toy.json'), (await client.request('framewright.recordStop')).text));
  const [reader, toyFilter] = await Promise.all([
    import('../../examples/toy-jit/debug/reader'),
    import('../../examples/toy-jit/debug/filter'),
  ]);
  const regions = stop.jitEntries.flatMap((entry) => reader.default.read!(entry, stop.target, {}) ?? []);
  expect(regions.map(({ name }) => name)).toEqual(['factorial', 'start']);
  const frames = stop.filter(toyFilter.default);
  expect(frames.map(({ name }) => name)).toEqual(await client.names());
  expect(valuesOf(frames[2].variables!())).toEqual({ n: '2', rest: '0' });
});

test('a recording of version 1 is replayed without gdb', () => {
  const stop = replay(kept);
  const caller = stop.frames[2];
  expect(stop.unwind(unwinder, 0)).toBeUndefined();
  expect(stop.unwind(unwinder, 1)).toMatchObject({ registers: { pc: caller.pc, sp: caller.sp, rbx: 1111n } });
  const frames = stop.filter(filter);
  expect(frames.map(({ name }) => name)).toEqual(['leaf', 'generated', 'descend', 'main']);
  expect(valuesOf(frames[2].variables!())).toEqual({
    ...{ argument: '1', rbx: '1111', symbol: 'descend', counter: '0', size: '8', sum: '42', prologue: 'false' },
    ...{ magic: 'ELF', unreadable: 'MemoryError', unknown: 'Error' },
  });
  expect(() => stop.target.readU64(8n)).toThrow(MemoryError);
  expect(() => stop.target.readU8(0x1234n)).toThrow(NotRecordedError);
  expect(() => stop.target.symbol('other')).toThrow('no answer to symbol("other")');
  expect(() => stop.pendingFrame(9)).toThrow(/4 frames, and none at level 9/);
});

test('every frame and every byte of a recording of version 1 is replayed, also through newer reads', () => {
  const stop = replay(kept);
  const { memory, pendingFrames }: Recording = JSON.parse(readFileSync(kept, 'utf8'));
  for (const { address, length, base64 } of memory) {
    const read = () => Buffer.from(stop.target.readMemory(BigInt(address), length));
    if (base64 === undefined) expect(read).toThrow(MemoryError);
    else
      expect([read().toString('base64'), stop.target.readI16(BigInt(address))]).toEqual([base64, read().readInt16LE()]);
  }
  expect(pendingFrames.map(({ level }) => stop.unwind(unwinder, level) !== undefined)).toEqual([
    false,
    true,
    false,
    false,
  ]);
  expect(stop.filter(filter).map((frame) => valuesOf(frame.variables!()).sum)).toEqual(['42', '42', '42', '42']);
  expect(stop.target.littleEndian).toBe(true);
});

test.each([
  ['"version": 1', '"version": 2', /version 2, and this Framewright reads version 1/],
  ['"format"', '"other"', /is not a recording/],
  ['"memory"', '"other"', /is damaged: it has no "memory"/],
  ['{', '', /is not a recording: .*JSON/],
])('a recording with %s changed to %j is refused', (from, to, message) => {
  const file = write(join(scratch(), 'bad.json'), readFileSync(kept, 'utf8').replace(from, to));
  expect(() => replay(file)).toThrow(message);
});
