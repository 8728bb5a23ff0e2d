import { expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture } from '../support/files';

const program = compile('children.c');
const source = fixture('children.c');
const following = (...args: string[]) => ({ program, args, followForks: 'both' });

test('a breakpoint stops once for each pass, though children end meanwhile', async () => {
  const client = await Client.stoppedAt(following('outlive'), { markers: [source, 'after'] });
  for (let round = 0; round < 20; round++) {
    if (round > 0) await client.move('continue');
    expect((await client.evaluate('rounds')).result).toBe(String(2 * round));
  }
  expect(await client.runToExit()).toBe(40);
});

test('a step is made as asked, though children have ended before it', async () => {
  const client = await Client.stoppedAt(following('ended'), { markers: [source, 'after'] });
  expect(await client.move('next')).toMatchObject({ reason: 'step', threadId: 1 });
  expect((await client.evaluate('rounds')).result).toBe('1');
});

test("a step that a child's start cuts short stops there, and says why", async () => {
  const client = await Client.stoppedAt(following('shell', 'exit 3'), { markers: [source, 'shell'] });
  expect(await client.move('next')).toMatchObject({ threadId: 1 });
  expect((await client.names()).at(-1)).toBe('main');
  expect(await client.runToExit()).toBe(3);
  expect(await client.problems()).toEqual([expect.stringMatching(/step was cut short/)]);
});

test('a shell runs its commands to the end, with no stop', async () => {
  const client = await Client.run(following('shell', `${'/bin/true; '.repeat(15)}exit 3`));
  expect(await Promise.race([client.event('exited'), client.event('stopped')])).toEqual({ exitCode: 3 });
  expect(client.output()).not.toMatch(/atchpoint/);
});

test("a signal that would end a compiled program's child stops there", async () => {
  const client = await Client.run(following('pipe'));
  expect(await client.stopped()).toMatchObject({ threadId: 2, text: expect.stringContaining('SIGPIPE') });
});

test('the parent of a child that finds no program goes on', async () => {
  const client = await Client.run(following('missing'));
  expect(await client.event('exited')).toEqual({ exitCode: 2 });
});

test.each([[[]], [['delete']]])('a breakpoint stops a child of vfork before its exec, after %j', async (commands) => {
  const client = await Client.stoppedAt(following('shell', 'exit 3'), { functions: ['main'] });
  for (const command of [...commands, 'break execve']) await client.type(command);
  expect(await client.move('continue')).toMatchObject({ threadId: 2 });
  expect((await client.top()).name).toMatch(/execve/);
  expect((await client.names({ threadId: 1 })).at(-1)).toBe('main');
  expect(await client.runToExit()).toBe(3);
});

test('Pause stops a child of vfork that never gets to an exec', async () => {
  const client = await Client.run(following('stuck'));
  await expect.poll(() => client.output('stdout')).toMatch(/stuck/);
  await client.request('pause', { threadId: 1 });
  expect(await client.stopped()).toMatchObject({ reason: 'pause', threadId: 2 });
});

test.each(['vfork', 'exec'])("the user's own catch %s stops", async (event) => {
  const client = await Client.stoppedAt(following('shell', 'exit 3'), { functions: ['main'] });
  await client.type(`catch ${event}`);
  expect(await client.move('continue')).toMatchObject({ threadId: event === 'vfork' ? 1 : 2 });
  expect(await client.runToExit()).toBe(3);
});
