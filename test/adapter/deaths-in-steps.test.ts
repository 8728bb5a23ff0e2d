/**
 * A process is killed in the midst of a step or an expression: in a script, in a followed child, and under a server that we
 * have started. Each scene has a few such cases, and all of them with FRAMEWRIGHT_DEATHS=all.
 */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { breakAtMarks, printedLine, where } from '../guests/support';
import { LUAJIT } from '../runtimes/luajit-support';
import { nodePath } from '../runtimes/v8/node';
import { compile, fixture, write } from '../support/files';
import { MortalSession, underOurServer, type Victim } from './deaths-support';

const MOMENTS = ['stop', 'step', 'expression'] as const;
type Moment = (typeof MOMENTS)[number];

interface Scene {
  source: string;
  launch(source: string): object | Promise<object>;
  victims: Victim[];
  /** Whether the death of a program that stands is noticed only at the next move. */
  noticesLate?: boolean;
  /** The cases that always run. */
  usual: `${Victim} ${Moment}`[];
}

const OURS: Victim[] = ['program', 'gdb', 'host', 'adapter'];

const SCENES: Record<string, Scene> = {
  Python: {
    source: 'waits.py',
    launch: (program) => ({ program, interpreter: '/usr/bin/python3' }),
    victims: OURS,
    usual: ['program expression', 'gdb step', 'host expression'],
  },
  LuaJIT: {
    source: 'waits.lua',
    launch: (program) => ({ program, interpreter: LUAJIT }),
    victims: OURS,
    usual: ['program step', 'host step'],
  },
  Node: {
    source: 'waits.mjs',
    launch: (program) => ({ program, interpreter: nodePath(22) }),
    victims: OURS,
    usual: ['host stop'],
  },
  'a followed child': {
    source: 'waits.py',
    launch: (program) => ({ program, interpreter: '/usr/bin/python3', args: ['child'] }),
    victims: [...OURS, 'child'],
    noticesLate: true,
    usual: ['child stop', 'child expression', 'program stop', 'program expression'],
  },
  'our server': {
    source: 'waits.c',
    launch: (source) => underOurServer(compile(source)),
    victims: ['program', 'gdb', 'server', 'adapter'],
    noticesLate: true,
    usual: ['server step', 'server expression', 'gdb step', 'program step'],
  },
};

const CASES = Object.entries(SCENES).flatMap(([name, scene]) =>
  scene.victims
    .flatMap((victim) => MOMENTS.map((moment) => [name, victim, moment, scene] as const))
    .filter(
      ([, victim, moment]) => process.env.FRAMEWRIGHT_DEATHS === 'all' || scene.usual.includes(`${victim} ${moment}`),
    ),
);

test.each(CASES)('in %s, the %s is killed at the moment "%s"', async (_, victim, moment, scene) => {
  const session = new MortalSession();
  const { client, cwd } = session;
  const source = fixture(`deaths/${scene.source}`);
  await client.launch({ ...(await scene.launch(source)), cwd });
  await breakAtMarks(client, source, 'wait');
  await client.request('configurationDone');
  await client.stopped();

  if (moment === 'step') await client.request('next', { threadId: client.thread });
  const answer = moment === 'expression' ? client.type('hold()').catch((error: Error) => error.message) : undefined;
  if (moment !== 'stop') await printedLine(client, /waiting/);
  expect(session.kill(victim)).toBe(true);

  if (victim === 'host') {
    await client.event('output', ({ output }) => /hook host.*SIGKILL/.test(output));
    if (moment === 'step') {
      expect(await client.stopped()).toMatchObject({ reason: 'pause' });
      expect(client.output('stderr')).toContain('The step was cut short, because the hook host ended.');
    }
    write(join(cwd, 'go'), '');
    if (moment === 'expression') {
      // The guest debugger was running, and so is switched off. The program must not depend on it.
      expect(await answer).toMatch(/no longer active/);
      await client.request('continue', { threadId: client.thread });
      await printedLine(client, /(waiting\s+){5}/);
    } else {
      await client.move('continue');
      expect([await where(client), await client.type('hold() + 1')]).toEqual(['wait', '43']);
      await client.move('next');
      expect(await where(client)).toBe('waited');
    }
    return session.expectNothingLeft();
  }
  if (victim === 'child') {
    if (moment === 'expression') expect(await answer).toBe('The thread has ended.');
    if (moment === 'stop') await client.request('continue', { threadId: 1 });
    // The parent goes on to the same breakpoint.
    expect(await client.stopped()).toMatchObject({ reason: 'breakpoint', threadId: 1 });
    await printedLine(client, /child's status 9/);
    return session.expectNothingLeft();
  }
  if (victim === 'program' && moment !== 'step' && scene.noticesLate) {
    write(join(cwd, 'go'), '');
    await answer;
    await client.request('continue', { threadId: client.thread }).catch(() => undefined);
  }
  await session.expectEnd(victim);
});
