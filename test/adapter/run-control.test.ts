import { describe, expect, test } from 'vitest';
import { Client } from '../support/client';
import { compile, fixture, lineOf } from '../support/files';
import { descendants } from '../support/processes';

const program = compile('loops.c');
const source = fixture('loops.c');
const atEntry = () => Client.stoppedAt({ program, stopAtEntry: true });
const inVisit = () => Client.stoppedAt({ program }, { functions: ['visit'] });

test('a jump skips lines without running them, but not into another function', async () => {
  const client = await atEntry();
  const target = async (marker: string) =>
    (await client.request('gotoTargets', { source: { path: source }, line: lineOf(source, marker) })).targets[0].id;
  await expect(client.move('goto', { targetId: await target('visit') })).rejects.toThrow('another function');
  expect(await client.move('goto', { targetId: await target('end') })).toMatchObject({ reason: 'goto' });
  expect(await client.top()).toMatchObject({ line: lineOf(source, 'end') });
  expect(await client.runToExit()).toBe(0);
});

test('once gdb records, the program steps and runs backwards', async () => {
  const client = await atEntry();
  await expect(client.move('stepBack')).rejects.toThrow(/does not support|not currently supported/);
  await client.type('record');
  expect(await client.event('capabilities')).toEqual({ capabilities: { supportsStepBack: true } });
  await client.move('next');
  await client.move('next');
  await client.move('stepBack');
  expect(await client.top()).toMatchObject({ line: lineOf(source, 'count') });
  await client.breakIn('visit');
  await client.move('reverseContinue');
  expect([await client.locals(), (await client.evaluate('total')).result]).toEqual([{ i: '10' }, '45']);
  await client.breakIn();
  await client.move('reverseContinue');
  expect((await client.evaluate('total')).result).toBe('0');
});

test('Step Out shows the returned value, until the next step', async () => {
  const client = await Client.stoppedAt({ program }, { functions: ['count'] });
  await client.move('stepOut');
  expect(await client.locals()).toEqual({ '(returned)': '5' });
  await client.move('next');
  expect(await client.locals()).toEqual({});
});

test.each([
  ['watch', '(int) pause()'],
  ['repl', 'python while True: pass'],
])('cancel breaks off an evaluation that never ends (%s)', async (context, expression) => {
  const client = await inVisit();
  const frameId = (await client.top()).id;
  const endless = client.request('evaluate', { expression, context, frameId }).catch((error) => error.message);
  const requestId = client.seq;
  await client.request('cancel', { requestId });
  expect(await endless).toBe('cancelled');
  expect(await client.names()).toEqual(['visit', 'run', 'main']);
  expect(await client.locals()).toEqual({ i: '1' });
});

describe('a console command keeps the client in step', () => {
  test('break and delete', async () => {
    const client = await atEntry();
    await client.type('break visit');
    const { breakpoint } = await client.event('breakpoint', ({ reason }) => reason === 'new');
    expect(breakpoint).toMatchObject({ verified: true, source: { path: source }, line: lineOf(source, 'visit') });
    expect(await client.breakAt(source, 'visit')).toMatchObject([{ id: breakpoint.id }]);
    expect(await client.move('continue')).toMatchObject({ hitBreakpointIds: [breakpoint.id] });
    await client.type('delete');
    expect(await client.event('breakpoint', ({ reason }) => reason === 'removed')).toMatchObject({
      breakpoint: { id: breakpoint.id },
    });
  });

  test('up', async () => {
    const client = await inVisit();
    const [top, , main] = await client.stack();
    await client.type('up', top);
    await client.type('up', top);
    expect(await client.event('framewright.selectFrame', ({ index }) => index === 2)).toMatchObject({
      frameId: main.id,
    });
    expect(await client.type('frame', top)).toContain('in main');
    expect(await client.locals(top)).toEqual({ i: '1' });
  });

  test('set var', async () => {
    const client = await inVisit();
    const config = await client.evaluate('config');
    await client.children(config.variablesReference);
    await client.type('set var config.limit = 2');
    expect(await client.event('invalidated')).toEqual({ areas: ['variables'] });
    expect((await client.children(config.variablesReference))[0]).toMatchObject({ name: 'limit', value: '2' });
  });

  test('return', async () => {
    const client = await inVisit();
    await client.type('return');
    await client.stopped();
    expect(await client.names()).toEqual(['run', 'main']);
  });

  test('run', async () => {
    const client = await inVisit();
    await client.move('continue');
    await client.type('-exec run');
    await client.stopped();
    expect(await client.locals()).toEqual({ i: '1' });
  });

  test.each(['kill', 'quit'])('%s', async (command) => {
    const client = await inVisit();
    await client.type(command).catch(() => undefined);
    await client.event('terminated');
    expect(await client.problems()).toHaveLength(1);
  });
});

test('a whole block can be pasted into the console', async () => {
  const client = await inVisit();
  expect(await client.type('define both\n  print i\n  print total\nend\nboth')).toMatch(/= 1\n.* = 0$/);
});

test('when gdb crashes, requests fail and its last words are shown', async () => {
  const client = await inVisit();
  const frame = await client.top();
  const [gdb] = descendants(client.adapter.pid!);
  const busy = client
    .type('python print("busy", flush=True); exec("while True: pass")', frame)
    .catch((error) => error.message);
  process.kill(gdb.pid, 'SIGABRT');
  expect(await busy).toContain('gdb was ended by SIGABRT');
  await client.event('terminated');
  expect(await client.problems()).toEqual([expect.stringMatching(/SIGABRT.*fatal error internal to GDB/s)]);
});
