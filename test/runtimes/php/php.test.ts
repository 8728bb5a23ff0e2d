/** The distribution's own PHP, which is stripped. php.live.ts has the other versions, and the long runs. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Client } from '../../support/client';
import { dumpCore, WRITERS } from '../../support/cores';
import { expectState, startReady } from '../../support/processes';
import { judgeFor } from './pauses';
import { AT_STOP, scriptOf, testCrashes, testFibers, testPauses, testStepOut, testValues } from './suite';
import { callsOf, isPhp, isRooted, labelsOf, rowOf, SYSTEM_PHP as php, TIERS } from './support';

const extension = (name: string) => join(php.bin, php.files.extensions!, `${name}.so`);

const isSleeping = (pid: number) => /^State:\s*S/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));

testCrashes(() => php, TIERS);
testPauses(() => php, ['interpreter', 'tracing'], 40);
testValues(() => php);
testFibers(() => php, 'function');
testStepOut(() => php);

test('the check of pauses can fail', async () => {
  const judge = await judgeFor(php);
  const verdictOn = (...calls: [string, number][]) =>
    judge.verdictOn([
      ...calls.map(([name, line]) => ({ id: 0, name: `[php] ${name}`, line, column: 0, source: { path: 'busy.php' } })),
      { id: 0, name: 'main', line: 0, column: 0 },
    ]);
  expect(verdictOn(['add', 12], ['work', 103], ['{main}', 129])).toBe('exact');
  expect(verdictOn(['add', 19], ['work', 103], ['{main}', 129])).toBe('false');
  expect(verdictOn(['add', 12], ['work', 104], ['{main}', 129])).toBe('false');
  expect(verdictOn(['add', 12], ['{main}', 129])).toBe('false');
});

test.each(WRITERS)('a core from %s shows the calls under JIT code', async (writer) => {
  const { launch, report } = php.prepare('crash.php', 'tracing');
  const { program, args, cwd, env } = launch;
  const coreDumpPath = dumpCore(['env', `REPORT=${env.REPORT}`, program, ...args], cwd, writer);
  const client = await Client.stoppedAt({ program, coreDumpPath });
  const stack = await client.stack();
  expect(callsOf(stack)).toEqual(['ext_crash', ...report()]);
  expect(stack.map(({ name }) => name)).toContain('PHP JIT code');
  expect(isRooted(stack)).toBe(true);
  expect(await client.locals(rowOf(stack, 'App\\leaf'))).toMatchObject({ $label: "'text'" });
});

test("a pause in a built-in function opens the script's line, and not disassembly", async () => {
  const client = await Client.run({ program: scriptOf('function rest() { echo "ready\\n"; sleep(600); }\nrest();') });
  await client.event('output', ({ output }) => output.includes('ready'));
  await expectState((await client.event('process')).systemProcessId, 'S');
  await client.move('pause');
  const stack = await client.stack();
  expect(callsOf(stack)[0]).toBe('sleep');
  expect(stack.find(({ source }) => source && source.presentationHint !== 'deemphasize')?.name).toBe('[php] rest');
});

test('attaching shows where a script sleeps', async () => {
  const script = scriptOf('function rest($why) { echo "ready\\n"; sleep(600); }\nrest("tired");');
  const { program, args } = php.prepare(script, 'function').launch;
  const { pid } = await startReady(program, args, /ready/);
  await expect.poll(() => isSleeping(pid)).toBe(true);
  const client = await Client.run({ processId: pid });
  await client.move('pause');
  const stack = await client.stack();
  expect(callsOf(stack)).toEqual(['sleep', 'rest script.php:2', '{main} script.php:3']);
  expect(await client.locals(rowOf(stack, 'sleep'))).toEqual({ $seconds: '600' });
});

test('a script is started by its ending, and a crash under FFI stops at the crash', async () => {
  const program = scriptOf(`function measure() { return FFI::cdef('size_t strlen(long);')->strlen(8); }\nmeasure();`);
  const client = await Client.run({ program });
  expect(await client.stopped()).toMatchObject({ text: expect.stringContaining('SIGSEGV') });
  const stack = await client.stack();
  expect(stack[0].name).toContain('strlen');
  expect(callsOf(stack)).toEqual(['FFI->strlen', 'measure script.php:2', '{main} script.php:3']);
  expect(isRooted(stack)).toBe(true);
});

test('a callback from C through FFI stands between its native frames', async () => {
  const script = scriptOf(`$c = FFI::cdef('void qsort(int *, size_t, size_t, int (*)(int *, int *));');
$c->qsort($c->new('int[2]'), 2, 4, function ($a, $b) { ext_stop(0); return 0; });`);
  const client = await Client.stoppedAt(
    php.prepare(script, 'function', [`extension=${extension('ffi')}`]).launch,
    AT_STOP,
  );
  const stack = await client.stack();
  expect(callsOf(stack)).toEqual(['ext_stop', '{closure} script.php:3', 'FFI->qsort', '{main} script.php:3']);
  expect(stack.map(({ name }) => name).join()).toMatch(/\{closure\},PHP JIT code,.*qsort.*,\[php\] FFI->qsort/);
});

test('the timers of max_execution_time and a closed connection are no stop', async () => {
  const script = scriptOf(`[$near, $far] = stream_socket_pair(STREAM_PF_UNIX, STREAM_SOCK_STREAM, 0);
fclose($far);
@fwrite($near, 'lost');
ext_timer(0);
set_time_limit(1);
for (;;);`);
  const client = await Client.run(php.prepare(script).launch);
  const end = await Promise.race([client.event('exited'), client.event('stopped').catch(() => undefined)]);
  expect(end).toEqual({ exitCode: 255 });
  await expect.poll(() => client.output()).toContain('Maximum execution time of 1 second exceeded');
});

test('damaged records give a shorter stack, and damaged values do not hide the others', async () => {
  const client = await Client.stoppedAt(php.prepare('damage.php').launch, AT_STOP);
  const sound = ['ext_damage', 'inner damage.php:2', 'middle damage.php:3'];
  for (const calls of [sound, sound, sound.slice(0, 2)]) {
    const stack = await client.stack();
    expect(callsOf(stack)).toEqual(calls);
    expect(labelsOf(stack)).toEqual(['PHP frames are missing here: their memory is damaged']);
    expect(isRooted(stack)).toBe(true);
    await client.move('continue');
  }
  const locals = await client.locals(rowOf(await client.stack(), 'inner'));
  expect(locals).toEqual({ $text: '<unreadable>', $list: '<unreadable>', $sound: "'fine'" });
  expect(await client.problems()).toEqual([]);
});

test('the calls under a wrecked native stack are still shown, and only in their own thread', async () => {
  const script = scriptOf('function risk() { ext_thread(0); ext_smash(0); }\nrisk();');
  const client = await Client.stoppedAt(php.prepare(script).launch, AT_STOP);
  const other = await client.stack();
  expect([callsOf(other), labelsOf(other)]).toEqual([[], []]);
  const [main] = await client.threads();
  expect(callsOf(await client.stack({ threadId: main.id }))).toEqual([
    'ext_thread',
    'risk script.php:2',
    '{main} script.php:3',
  ]);

  await client.move('continue');
  const stack = await client.stack();
  expect(labelsOf(stack)[0]).toBe('Native frames are missing from here on');
  expect(callsOf(stack)).toEqual(['ext_smash', 'risk script.php:2', '{main} script.php:3']);
});

test('an overflow of the native stack shows the recursion', async () => {
  const script = scriptOf('function again() { array_map("again", [1]); }\nagain();');
  const client = await Client.stoppedAt(php.prepare(script).launch);
  const calls = callsOf(await client.stack({ levels: 40 }));
  expect(calls.join()).toContain('array_map,again script.php:2,'.repeat(5));
});

describe('a PHP that is not known', () => {
  test.each([
    ['9.0.0', 'PHP 9.0'],
    ['8.3.0', 'a build of PHP 8.3 with another layout'],
    ['debug', 'a debug build of PHP 8.2'],
  ])('gets one message and the whole native stack: %s', async (DISGUISE, found) => {
    const { launch } = php.prepare(scriptOf('ext_stop(0); ext_stop(0);'));
    const client = await Client.stoppedAt({ ...launch, env: { DISGUISE } }, AT_STOP);
    await client.stack();
    await client.move('continue');
    const stack = await client.stack();
    expect(stack.filter(isPhp)).toEqual([]);
    expect(isRooted(stack)).toBe(true);
    expect(client.output().match(/PHP frames are not shown: this is [^,]*/g)).toEqual([
      `PHP frames are not shown: this is ${found}`,
    ]);
  });
});
