/** The built-in on the distribution's Go. versions.live.ts has the others. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { cli, lineOf, scratch, write } from '../../support/files';
import { start, startReady } from '../../support/processes';
import { pauseAtRandom, StackChecker } from './anywhere';
import { ENDINGS, endingTests, runToEnding } from './endings';
import { moreStackTests, stackTests } from './stacks';
import { stepTests } from './steps';
import { PURE, sourceOf, Toolchain } from './toolchain';
import { valueTests } from './values';

const go = new Toolchain();
const endings = () => go.build('endings', { flags: [], env: PURE });
const backtrace = (args: string[]) => start(process.execPath, [cli, 'backtrace', ...args], { cwd: scratch() }).finished;

describe('stacks', () => {
  stackTests(go);
  moreStackTests(go);

  test('random pauses of an attached program show no false frame', async () => {
    const program = await go.build('busy');
    const checker = new StackChecker(program);
    const { pid } = await startReady(program, [], /ready/);
    await pauseAtRandom(await Client.run({ processId: pid }), checker, 15);
    expect(checker.cut).toEqual([]);
  });

  test('without the built-in, gdb does not get from C to the Go that called it', async () => {
    const client = await Client.stoppedAt({
      program: await go.build('mixed'),
      cwd: scratch(),
      builtins: { go: false },
    });
    expect(await client.names()).not.toContain('main.descend');
  });
});

describe('endings', () => {
  endingTests(go, Object.keys(ENDINGS) as (keyof typeof ENDINGS)[]);

  test('a deadlock stops the program, with the goroutine that waits', async () => {
    const client = await runToEnding({ program: await endings(), args: ['deadlock'] });
    expect((await client.stopped()).text).toBe('fatal error: all goroutines are asleep - deadlock!');
    const { id: threadId } = (await client.threads()).find(
      ({ name }) => name === 'goroutine 1 main.main (chan receive)',
    )!;
    const line = lineOf(sourceOf('endings'), 'deadlock');
    expect(await client.stack({ threadId })).toContainEqual(expect.objectContaining({ name: 'main.end', line }));
  });

  test('the command line prints a panic and a crash in C', async () => {
    const panic = await backtrace(['--exit-code', '--', await endings(), 'error']);
    expect(panic).toMatchObject({
      code: 2,
      stdout: expect.stringMatching(/^Thread .* got panic "no luck":\n[^]*? main\.end /),
    });
    expect((await backtrace(['--', await go.build('mixed')])).stdout).toMatch(
      /^Thread .* got SIGSEGV .*\n +#0 +crash /,
    );
  });
});

describe('values', () => valueTests(go));

describe('steps', () => stepTests(go));

test.each(['', '-ldflags=-w'])('stopAtEntry stops in main.main, with the flags "%s"', async (flag) => {
  const program = await go.build('mixed', flag ? { flags: [flag] } : {});
  const client = await Client.run({ program, stopAtEntry: true });
  expect((await client.stopped()).reason).toBe('entry');
  expect((await client.top()).name).toBe('main.main');
});

test('an unknown release gets one message and its native stack, and its signals still pass', async () => {
  const bytes = readFileSync(await endings());
  bytes.write('go1.99', bytes.indexOf('\xff Go buildinf:', 0, 'latin1') + 33);
  const program = write(join(scratch(), 'future'), bytes);
  await start('chmod', ['+x', program]).finished;
  const client = await Client.stoppedAt({ program, args: ['none'] }, { functions: ['main.end'] });
  expect(await client.names()).toEqual(['main.end', 'main.main']);
  expect((await client.threads()).filter(({ name }) => name.includes('goroutine'))).toEqual([]);
  expect(client.output().match(/Go frames are not shown: this is Go 1\.99.*, and only Go 1\.18 to/g)).toHaveLength(1);
});

test('of many goroutines the first are listed, and any can be found', async () => {
  const program = await go.build('crowd', { env: PURE });
  const client = await Client.stoppedAt({ program, args: ['5000'] }, { functions: ['main.ready'] });
  expect((await client.threads()).filter(({ name }) => name.startsWith('goroutine '))).toHaveLength(100);
  expect(await client.type('info logical-threads goroutine 4711')).toContain('goroutine 4711 main.wait');
});

test('damage shortens the list of goroutines, and a stack', async () => {
  const program = await go.build('crowd', { env: PURE });
  const client = await Client.stoppedAt({ program, args: ['50'] }, { functions: ['main.ready'] });
  const all = "'runtime.allgs'.array";
  const id = (await client.evaluate(`${all}[20].goid`)).result;
  await client.type(`set var ${all}[20].sched.sp = ${all}[20].stack.lo`);
  await client.type(`set var ${all}[21] = 8`);
  const [last, label] = (await client.threads()).slice(-2);
  expect([last.name, label.name]).toEqual([
    expect.stringContaining(`goroutine ${id} `),
    expect.stringContaining('damaged'),
  ]);
  expect((await client.names({ threadId: last.id })).slice(1)).toEqual([
    expect.stringContaining('its stack is damaged'),
  ]);
});
