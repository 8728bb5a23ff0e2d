/** What `GuestProcess` promises a hook, on a program that is no interpreter. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf, scratch, write } from '../support/files';

const source = fixture('guests/calls.c');
const program = compile('guests/calls.c');

/** `work` is run once, when the program first reaches `safe_point`. */
function withWork(work: string) {
  const hook = write(
    join(scratch(), 'hook.ts'),
    `import { defineGuestDebugger } from 'framewright';
    export default defineGuestDebugger({ name: 'probe', title: 'Probe', claims: () => false, connect(guest) {
      const at = (name) => guest.symbol(name);
      const run = () => { ${work} };
      const trap = guest.trap(at('safe_point'), () => (trap.remove(), { kind: 'work', run }));
      return { apply() {} };
    } });`,
  );
  return { program, guestDebuggers: [hook], guestDebugging: true };
}

const printed = async (client: Client, start: string) =>
  (await client.event('output', ({ output }) => output.startsWith(start))).output.trimEnd();

test('a call takes and gives bytes, and leaves the thread as it was, in the middle of a step', async () => {
  const work = `const text = Buffer.from('tea\\0'); console.log('got', guest.call(at('shout'), text, 10), String(text).slice(0, 3));`;
  const client = await Client.stoppedAt(withWork(work), { markers: [source, 'before'] });
  expect(await client.move('next')).toMatchObject({ reason: 'step' });
  expect(await printed(client, 'got')).toBe('got 15n TEA');
  expect((await client.top()).line).toBe(lineOf(source, 'after'));
  expect(await client.locals()).toMatchObject({ kept: '1.25' });
  expect(await client.runToExit()).toBe(0);
  expect(client.events.filter(({ event }) => event === 'continued')).toEqual([]);
  expect(client.output('console')).toBe('got 15n TEA\nThe program exited with code 0.\n');
});

test('a call that crashes throws, and the program goes on', async () => {
  const client = await Client.run(
    withWork(`try { guest.call(at('crash')); } catch (error) { console.log('got', error.message); }`),
  );
  expect(await printed(client, 'got')).toMatch(/got Segmentation fault/);
  expect(await client.event('exited')).toEqual({ exitCode: 0 });
  expect(client.output('stdout')).toContain('kept 1.25');
});

test("another thread's breakpoint waits for the end of a call", async () => {
  const client = await Client.run(withWork(`console.log('got', guest.call(at('wait_for_worker')));`), {
    markers: [source, 'worker'],
  });
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint', threadId: 2 });
  expect(await printed(client, 'got')).toBe('got 0n');
  expect((await client.top()).line).toBe(lineOf(source, 'worker'));
  expect(await client.runToExit()).toBe(0);
});

test('resume runs to an answer, or until its time is up', async () => {
  const work = `
    const trap = guest.trap(at('pthread_join'), () => ({ kind: 'answer' }));
    guest.trap(at('usleep'), () => undefined);
    console.log('got', guest.resume(), guest.register('pc') === at('pthread_join'));`;
  const client = await Client.run(withWork(work));
  expect(await printed(client, 'got')).toBe('got true true');
  expect(await client.event('exited')).toEqual({ exitCode: 0 });

  const endless = `guest.setRegister('pc', at('pause')); console.log('got', guest.resume(150));`;
  const waiting = await Client.run(withWork(endless));
  expect(await printed(waiting, 'got')).toBe('got false');
  expect(await waiting.move('pause')).toMatchObject({ reason: 'pause' });
  expect(await waiting.problems()).toEqual([]);
});
