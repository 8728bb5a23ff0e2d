/** What the Java debugger does on every JDK. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Jdk } from '../runtimes/hotspot/java';
import { Client } from '../support/client';
import { lineOf } from '../support/files';
import { builder, expectAt, expectMoves, MIXED, MIXED_C, project, stateOf } from './java-support';
import { runWithMarks } from './support';
import { expectWalk } from './walk';

type Launcher = ReturnType<typeof builder>;

export const at = (marker: string, rest: object = {}) => ({ line: lineOf(MIXED, marker), ...rest });

export function stepSuite(java: Launcher, jdk: Jdk) {
  test("a random walk of steps agrees with the program's own trace", async () => {
    const [main, library, recorder] = ['src/demo/Walk.java', 'walk.c', 'Recorder.java'].map((name) =>
      join(project, name),
    );
    await expectWalk(builder(jdk, main, library, recorder)([]), [main, library]);
  });

  test('steps go by lines, through calls, exceptions and the JDK, and into C and back', async () => {
    const client = await Client.stoppedAt(java(['steps', 'native']), {
      markers: [MIXED, 'steps', 'second', 'call twice'],
    });
    await expectAt(client, 'steps');
    expect((await client.names()).slice(0, 2)).toEqual(['[java] Mixed.steps', '[java] Mixed.main']);
    await expectMoves(client, ['stepIn', 'square'], ['next', 'square return']);
    expect(await client.locals()).toEqual({ value: '3', result: '9' });
    await expectMoves(client, ['stepOut', 'steps']);
    // A step that ends at a breakpoint stops there once.
    await client.move('next');
    await expectAt(client, 'second');
    await expectMoves(
      client,
      ['next', 'try'],
      ['stepIn', 'throw'],
      ['next', 'catch'],
      ['next', 'handler'],
      ['next', 'each'],
      ['stepIn', 'item'],
      ['next', 'item end'],
      ['next', 'item'],
      ['stepOut', 'print'],
      ['stepIn', 'steps end'],
      ['next', 'run steps'],
      ['continue', 'call twice'],
      ['stepIn', 'twice', MIXED_C],
      ['stepOut', 'call twice'],
      ['next', 'call apply'],
      ['stepIn', 'apply', MIXED_C],
      ['stepIn', 'call back', MIXED_C],
      ['stepIn', 'callback'],
      ['next', 'callback return'],
    );
    await client.move('stepOut');
    expect((await client.top()).name).toBe('Java_demo_Mixed_apply');
    while ((await client.top()).source?.path === MIXED_C) await client.move('next');
    await expectAt(client, 'call apply');
    expect(await client.runToExit()).toBe(0);
    expect(client.output()).toContain('native 42 43.5');
    expect(await client.problems()).toEqual([]);
  });
}

export function breakpointSuite(java: Launcher) {
  test('breakpoints bind when their class loads, also in nested classes, lambdas and each copy of a finally', async () => {
    const client = new Client();
    await client.launch(java(['kinds', 'native', 'steps']));
    const markers = ['nested', 'lambda', 'anonymous', 'for', 'finally'];
    const [nested] = await client.breakAt(MIXED, ...markers);
    await client.breakAt(MIXED_C, 'apply');
    await client.request('configurationDone');
    expect(nested.verified).toBe(false);
    await client.stopped();
    await expectAt(client, 'nested');
    expect(stateOf(client, nested)).toMatchObject({ verified: true, ...at('nested') });
    expect((await client.evaluate('total + 2')).result).toBe('42');
    for (const marker of [...markers.slice(1), 'finally']) await expectMoves(client, ['continue', marker]);

    // Set while C is stopped: in its callback, and on the line after its call.
    await expectMoves(client, ['continue', 'apply', MIXED_C]);
    await client.breakAt(MIXED, 'callback', 'after apply');
    await expectMoves(client, ['continue', 'callback'], ['continue', 'after apply']);

    // Set while Java is stopped: it binds at once, and moves down from a method's head.
    const [head, empty] = await client.setBreakpoints(MIXED, [at('square head'), { line: 1 }]);
    await expect.poll(() => stateOf(client, head)).toMatchObject({ verified: true, ...at('square') });
    expect(stateOf(client, empty).message).toContain('has code at this line');
    await expectMoves(client, ['continue', 'square']);
    await client.breakAt(MIXED);
    expect(await client.runToExit()).toBe(0);
    expect(await client.problems()).toEqual([]);
  });

  test('conditions, log messages, hit counts and Set Value are in Java', async () => {
    const client = new Client();
    await client.launch(java(['loop', 'values']));
    await client.setBreakpoints(MIXED, [at('loop', { condition: 'turn == sizes[0] && label.equals("mixed")' })]);
    await client.request('configurationDone');
    await client.stopped();
    expect((await client.evaluate('turn * 2 + this.sizes.length')).result).toBe('9');
    await client.setBreakpoints(MIXED, [at('loop', { hitCondition: '2' })]);
    await client.move('continue');
    expect((await client.locals()).turn).toBe('5');
    await client.setBreakpoints(MIXED, [at('loop', { logMessage: 'turn {turn} of {label}' }), at('values')]);
    await expectMoves(client, ['continue', 'values']);
    expect(client.output().match(/turn \d of mixed/g)).toHaveLength(4);

    const { scopes } = await client.request('scopes', { frameId: (await client.top()).id });
    const set = (name: string, value: string, { variablesReference } = scopes[0]) =>
      client.request('setVariable', { variablesReference, name, value });
    const values = { count: '-5', wide: '9_000_000_000L', small: '-2', letter: "'z'", flag: 'true', ratio: '2.5' };
    for (const [name, value] of Object.entries({ ...values, text: '"né\\tw"', other: 'null' })) await set(name, value);
    await set('[1]', '6', await client.variable('mixed', 'sizes'));
    await expect(set('small', '200')).rejects.toThrow('between -128 and 127');
    await expect(set('mixed', '"text"')).rejects.toThrow('cannot hold a String');
    await expect(set('boxed', '8')).rejects.toThrow('null or a string');
    expect(await client.runToExit()).toBe(0);
    expect(client.output()).toMatch(/-5 9000000000 -2 z true 2\.5\s+n.\tw null 7 6 85/);
  });
}

export function exceptionSuite(java: Launcher) {
  test('an uncaught exception stops where it is thrown, and one that Java or C catches does not', async () => {
    const client = new Client();
    await client.launch(java(['fail']));
    await client.request('setExceptionBreakpoints', { filters: ['java_uncaught'] });
    await client.request('configurationDone');
    for (const value of ['3', '4']) {
      const { reason, threadId } = await (value === '3' ? client.stopped() : client.move('continue'));
      expect(reason).toBe('exception');
      await expectAt(client, 'throw');
      expect(await client.locals()).toEqual({ value });
      const info = await client.request('exceptionInfo', { threadId });
      expect(info).toMatchObject({ exceptionId: 'java.lang.IllegalStateException', description: `bad ${value}` });
      expect(info.details.stackTrace).toContain('at demo.Mixed.thrower');
    }
    expect(await client.runToExit()).toBe(1);
  });
}

export function threadSuite(java: Launcher, jdk: Jdk) {
  test('a step stays in its thread while another runs the same method', async () => {
    const client = await Client.stoppedAt(java(['threads']), { markers: [MIXED, 'threads'] });
    const { thread } = client;
    await expectMoves(client, ['stepIn', 'shared'], ['next', 'shared pause'], ['next', 'shared return']);
    expect([client.thread, (await client.locals()).isStepped]).toEqual([thread, 'true']);
    expect(await client.runToExit()).toBe(0);
  });

  test('a log message is printed for each hit of threads that race', async () => {
    const client = await runWithMarks(java(['race']), MIXED, {
      at: 'race',
      condition: 'turn % 2 == 0',
      logMessage: '<{id}:{turn}>',
    });
    expect((await client.event('exited')).exitCode).toBe(0);
    const expected = [0, 1, 2].flatMap((id) => [0, 2, 4, 6, 8].map((turn) => `<${id}:${turn}>`));
    expect(client.output().match(/<.*?>/g)?.sort()).toEqual(expected);
  });

  if (jdk.release < 21) return;
  test('a step follows a virtual thread that parks', async () => {
    const client = await Client.stoppedAt(java(['virtual']), { markers: [MIXED, 'virtual'] });
    await expectMoves(client, ['next', 'virtual nap'], ['next', 'virtual after']);
    expect((await client.locals()).before).toBe('4');
    await client.request('setExceptionBreakpoints', { filters: ['java_uncaught'] });
    expect((await client.move('continue')).reason).toBe('exception');
    await expectAt(client, 'throw');
  });
}
