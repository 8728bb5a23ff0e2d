/** What breaks into a stop or a step in a script: the user, the program's end, and a guest debugger's own faults. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { buildTiny, TINY_HOOK } from '../examples/tiny-vm';
import { Client } from '../support/client';
import { scratch, write } from '../support/files';
import { breakAtMarks, markedPlace, placeOf, placesAfter, runWithMarks } from './support';

const built = buildTiny();
const script = write(
  join(built.cwd, 'long.tiny'),
  `fn spin(going) {
  print(1);
  while (going) {
    let going = going * 1; # @spinning
  }
}

fn main() {
  let turn = 0; # @first
  while (turn < 3) { # @loop
    let turn = turn + 1; # @count
  } # @back
  spin(turn - 2); # @spin
  divide(1, turn - 2); # @divide
  each(turn, 99); # @exit
}
`,
);
const tiny = { ...built, args: [script], hooks: [TINY_HOOK, './debug/debugger.ts'] };
const at = (marker: string) => markedPlace(script, marker);

async function stoppedAt(marker: string, config: object = tiny) {
  const client = await runWithMarks(config, script, marker);
  await client.stopped();
  return client;
}

/** The example's debugger, with a statement before each call of one part. */
function faulty(part: 'connect' | 'apply' | 'trap' | 'evaluate', statement: string) {
  const before = (name: string) => (name === part ? statement : '');
  const hook = write(
    join(scratch(), 'faulty.ts'),
    `import tiny from ${JSON.stringify(join(built.cwd, 'debug/debugger.ts'))};
    export default { ...tiny, connect(guest) {
      ${before('connect')};
      const trap = (address, handler) => guest.trap(address, () => { ${before('trap')}; return handler(); });
      const session = tiny.connect(Object.create(guest, { trap: { value: trap } }));
      const evaluate = ${part === 'evaluate'} ? () => { ${before('evaluate')}; } : undefined;
      return { ...session, apply(plan) { ${before('apply')}; session.apply(plan); }, evaluate };
    } };`,
  );
  return { ...tiny, hooks: [TINY_HOOK], guestDebuggers: [hook], hookTimeout: 500 };
}

const unboundWith = async (client: Client, text: string) =>
  (await client.event('breakpoint', ({ breakpoint }) => !!breakpoint.message?.includes(text))).breakpoint;

const scriptRow = async (client: Client) => (await client.stack()).find(({ name }) => name === '[tiny] main');

async function stepOverSpin(client: Client) {
  await client.request('next', { threadId: client.thread });
  await client.event('output', ({ category }) => category === 'stdout');
}

test('a step outlasts a change of breakpoints, and ends at a new one or at a pause', async () => {
  const client = await stoppedAt('spin');
  await stepOverSpin(client);
  await breakAtMarks(client, script, 'first');
  await breakAtMarks(client, script, 'spinning');
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint' });
  expect(await placeOf(client)).toBe(at('spinning'));

  await breakAtMarks(client, script);
  await client.request('stepOut', { threadId: client.thread });
  expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
  // Neither of the steps that were broken off ends a later run.
  await breakAtMarks(client, script, 'spinning', 'exit');
  await client.move('continue');
  await breakAtMarks(client, script, 'exit');
  await client.type('going = 0');
  expect(await placesAfter(client, 'continue')).toEqual([at('exit')]);
  expect(await client.problems()).toEqual([]);
});

test('a pause that is sent before a step has begun is not lost', async () => {
  const client = await stoppedAt('spin');
  const threadId = client.thread;
  await Promise.all([client.request('next', { threadId }), client.request('pause', { threadId })]);
  expect(await client.stopped()).toMatchObject({ reason: 'pause' });
});

test('a second step, sent before the first has begun, does not spoil it', async () => {
  const client = await stoppedAt('first');
  const threadId = client.thread;
  const answers = await Promise.allSettled(['next', 'next'].map((move) => client.request(move, { threadId })));
  const steps = answers.filter(({ status }) => status === 'fulfilled').length;
  const ending = Promise.race([client.stopped(), client.event('output', ({ category }) => category === 'stdout')]);
  expect(await ending).toMatchObject({ reason: 'step' });
  if (steps === 2) await client.stopped();
  expect(await placeOf(client)).toBe(at(steps === 2 ? 'count' : 'loop'));
});

test('a crash or an exit ends a step, and a restart brings the breakpoints back', async () => {
  const client = await stoppedAt('spin');
  await client.type('turn = 2');
  await client.move('next');
  expect((await client.move('next')).text).toMatch(/SIGFPE/);

  await client.request('restart', { arguments: tiny });
  await client.stopped();
  await stepOverSpin(client);
  await client.request('restart', { arguments: tiny });
  await client.stopped();
  await client.type('turn = 2');
  await client.move('next');
  await client.type('turn = 3');
  expect(await placesAfter(client, 'next')).toEqual([at('exit')]);
  await client.request('next', { threadId: client.thread });
  expect(await client.event('exited')).toEqual({ exitCode: 1 });
  expect(await client.problems()).toEqual([]);
});

test("at a script's stop, a step by instruction and a typed one go by line", async () => {
  const client = await stoppedAt('first');
  expect(await client.move('next', { granularity: 'instruction' })).toMatchObject({ reason: 'step' });
  expect(await placeOf(client)).toBe(at('loop'));
  await breakAtMarks(client, script, 'count');
  expect(await placesAfter(client, 'continue', 'next')).toEqual([at('count'), at('back')]);
  await client.type('continue');
  expect(await client.stopped()).toMatchObject({ reason: 'breakpoint' });
  await client.type('next');
  await client.stopped();
  expect([await placeOf(client), await client.locals()]).toEqual([at('back'), { turn: '2' }]);
  expect(await client.problems()).toEqual([]);
});

test("the console's disable, enable and ignore hold for a script's breakpoint", async () => {
  const client = await stoppedAt('first');
  await breakAtMarks(client, script, 'loop', 'count', 'spin');
  const [loop, count] = (await client.type('info breakpoints')).match(/^\d+/gm)!;
  await client.type(`disable ${loop}`);
  await client.type(`ignore ${count} 1`);
  expect([await placesAfter(client, 'continue'), await client.locals()]).toEqual([[at('count')], { turn: '1' }]);
  await client.type(`disable ${count}`);
  await client.type(`enable ${loop}`);
  expect([await placesAfter(client, 'continue'), await client.locals()]).toEqual([[at('loop')], { turn: '2' }]);
});

test('a breakpoint is bound only while its guest debugger is switched on', async () => {
  const client = await stoppedAt('count');
  await client.event('breakpoint', ({ breakpoint }) => breakpoint.verified);
  const hook = { kind: 'guestDebugger', name: 'tiny' };
  await client.request('framewright.enableHook', { ...hook, enabled: false });
  expect(await unboundWith(client, '"tiny" is switched off')).toMatchObject({ verified: false });
  await client.request('framewright.enableHook', { ...hook, enabled: true });
  await client.event('breakpoint', ({ breakpoint }) => breakpoint.verified);
  expect([await placesAfter(client, 'continue'), await client.locals()]).toEqual([[at('count')], { turn: '1' }]);
  expect(await client.problems()).toEqual([]);
});

test.each([
  ['connect', 'return', 'has not found Tiny in the program'],
  ['connect', 'throw new Error("no")', '"tiny" has failed'],
  ['apply', 'return', 'has not bound this line'],
  ['apply', 'throw new Error("no")', '"tiny" has failed'],
  ['trap', 'for (;;);', 'has failed, and is switched off'],
] as const)('if %s does %s, the breakpoint says so and the program runs on', async (part, statement, message) => {
  const client = await runWithMarks(faulty(part, statement), script, 'first');
  expect(await unboundWith(client, message)).toMatchObject({ verified: false });
  await client.event('output', ({ category }) => category === 'stdout');
  expect(await client.move('pause')).toMatchObject({ reason: 'pause' });
});

test('a step that the guest debugger fails to arm does not let the program run away', async () => {
  const client = await stoppedAt('first', faulty('apply', 'if (plan.step) throw new Error("no")'));
  await expect(client.request('next', { threadId: client.thread })).rejects.toThrow(/"tiny" has failed/);
  expect(await placeOf(client)).toBe(at('first'));
});

test('a step that has ended is withdrawn before the program runs on in C, or by a typed command', async () => {
  const client = await stoppedAt('spin', faulty('apply', 'console.log("step:", plan.step?.kind)'));
  await client.type('turn = 2');
  await client.move('next');
  await client.type('turn = 3');
  await client.move('stepIn');
  await client.move('next');
  await expect.poll(() => client.output('console')).toMatch(/step: into\nstep: undefined\n$/);

  await breakAtMarks(client, script, 'exit');
  await client.move('stepOut');
  await client.type('continue');
  await client.stopped();
  await expect.poll(() => client.output('console')).toMatch(/step: return\nstep: undefined\n/);
});

test('an evaluation that hangs in the hook is refused, and the stop stays', async () => {
  const client = await stoppedAt('count', faulty('evaluate', 'for (;;);'));
  await expect(client.evaluate('turn + 1')).rejects.toThrow(/no longer active/);
  await unboundWith(client, 'has failed, and is switched off');
  expect([await placeOf(client), await client.locals()]).toEqual([at('count'), { turn: '0' }]);
});

test('after a crash in an evaluation, no more code is run in the thread', async () => {
  const client = await stoppedAt('count', faulty('evaluate', 'guest.setRegister("pc", 8n); guest.resume()'));
  await expect(client.evaluate('turn + 1')).rejects.toThrow(/Segmentation fault.*stays there/);
  await expect(client.evaluate('turn + 1', 'watch', await scriptRow(client))).rejects.toThrow(/can run only while/);
  expect((await client.move('continue')).text).toMatch(/SIGSEGV/);
});

test('an evaluation in which the program exits ends the session', async () => {
  const client = await stoppedAt('count', faulty('evaluate', 'guest.call(guest.symbol("exit"), 7)'));
  await expect(client.evaluate('turn + 1', 'repl')).rejects.toThrow(/ended/);
  expect(await client.event('exited')).toEqual({ exitCode: 7 });
  expect(client.output('stderr')).toBe('');
});

test('in a core file, a script has rows and variables, but no breakpoints or steps', async () => {
  const coreDumpPath = join(scratch(), 'core');
  await (await stoppedAt('count')).type(`generate-core-file ${coreDumpPath}`);
  const client = await Client.stoppedAt({ program: tiny.program, cwd: tiny.cwd, hooks: tiny.hooks, coreDumpPath });
  expect((await client.evaluate('turn + 1', 'watch', await scriptRow(client))).result).toBe('1');
  const [{ message }] = await breakAtMarks(client, script, 'spin');
  expect(message).toContain('A core file cannot be run.');
  await expect(client.request('next', { threadId: client.thread })).rejects.toThrow('A core file cannot be run.');
});
