import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, hookModule, lineOf } from '../support/files';

const source = fixture('own-signals.c');
const program = compile(source);
const withSignals = (signals: string) => ({
  program,
  unwinders: [
    hookModule(`export default defineUnwinder({ name: 'vm', unwind: () => undefined, signals: ${signals},
      passesSignal: (signal, frame) => signal.address === 8n && frame.register('rax') === 8n && signal.code === 1 });`),
  ],
});

test("a hook passes the program's own signals, without ending a step, and a real crash stops", async () => {
  const client = await Client.run(withSignals("['SIGSEGV']"), { markers: [source, 'second'] });
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint' });
  await client.type('delete');
  expect(await client.move('next')).toMatchObject({ reason: 'step' });
  expect(await client.top()).toMatchObject({ line: lineOf(source, 'third') });
  expect(await client.move('continue')).toMatchObject({ reason: 'exception', text: 'SIGSEGV: Segmentation fault' });
  expect((await client.evaluate('recovered')).result).toBe('3');
  expect((await client.request('exceptionInfo', { threadId: 1 })).description).toContain('at 0x10');
  expect(await client.problems()).toEqual([]);
});

test('a signal that the user passes stays passed', async () => {
  const client = await Client.run({ ...withSignals("['SIGSEGV']"), setupCommands: ['handle SIGSEGV noprint'] });
  expect(await client.event('exited')).toEqual({ exitCode: 139 });
});

test('a wrong name of a signal is refused', async () => {
  const client = await Client.stoppedAt(withSignals("['SEGV; kill']"));
  expect(await client.problems()).toEqual([expect.stringContaining("Write names, such as ['SIGSEGV']")]);
});

test('a routine signal passes without a question, and its name is checked too', async () => {
  const withRoutine = (name: string) => ({
    program,
    unwinders: [hookModule(`export default defineUnwinder({ name: 'vm', unwind() {}, routineSignals: ['${name}'] });`)],
  });
  expect(await (await Client.run(withRoutine('SIGSEGV'))).event('exited')).toEqual({ exitCode: 139 });
  const client = await Client.stoppedAt(withRoutine('SEGV; kill'));
  expect(await client.problems()).toEqual([expect.stringContaining("Write names, such as ['SIGSEGV']")]);
});
