import { EventEmitter, once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { readLaunchConfig } from '../../src/adapter/config/launch';
import { Backend } from '../../src/adapter/debuggee/backend';
import { RunControl } from '../../src/adapter/run/run-control';
import type { StepPlan } from '../../src/adapter/run/step-plan';
import type { Stop } from '../../src/adapter/stop/stop';
import { insertBreakpoint } from '../../src/gdb/commands/breakpoints';
import type { Move } from '../../src/gdb/commands/execution';
import { loadProgram } from '../../src/gdb/commands/program';
import { Gdb } from '../../src/gdb/gdb';
import { NeededSettings } from '../../src/gdb/settings/needed';
import { Connection } from '../../src/gdb/state/connection';
import { WORKAROUNDS } from '../../src/gdb/workarounds';
import { compile, scratch } from '../support/files';

const program = compile('loops.c');
const NEXT: Move = { kind: 'next', thread: 1 };

/** Run control on a real gdb, stopped in `main`. `told` is what the plan and the client have heard since, in order. */
async function stoppedInMain() {
  const gdb = new Gdb({ path: 'gdb', args: ['-nx'], cwd: scratch(), inherit: [] });
  onTestFinished(() => gdb.close());
  const told: string[] = [];
  const client = new EventEmitter();
  const tell = (news: string) => void (told.push(news), client.emit('halted'));
  const problem = (message: string) => void told.push(message);
  const connection = new Connection(gdb);
  const settings = new NeededSettings(gdb, connection, problem);
  const control = new RunControl(
    new Backend(gdb),
    connection,
    settings,
    readLaunchConfig({ program }, 'launch', problem),
    {
      stopped: ({ cause }) => tell(`stopped: ${cause.kind}`),
      exited: () => tell('exited'),
      continued: () => told.push('continued'),
      problem,
    },
  );
  const untilHalted = (action: () => Promise<unknown>) => Promise.all([once(client, 'halted'), action()]);
  const breakIn = async (name: string) => (await insertBreakpoint(gdb, { function: name })).number;
  const plan = (parts: Partial<StepPlan>): StepPlan => ({
    firstMove: NEXT,
    expects: ({ kind }) => kind === 'step',
    nextMove: async () => NEXT,
    onFinished: () => told.push('finished'),
    ...parts,
  });
  const follow = (parts: Partial<StepPlan>) => untilHalted(() => control.follow(plan(parts)));

  await Promise.all([settings.after(false), control.driver.install(WORKAROUNDS), loadProgram(gdb, program)]);
  await Promise.all([gdb.console('set args >/dev/null'), breakIn('main')]);
  await untilHalted(() => control.start());
  told.length = 0;
  return { gdb, control, told, plan, follow, breakIn, untilHalted };
}

test('a plan can run to a breakpoint of its own and step on, and the client sees one step', async () => {
  const { gdb, told, follow, breakIn } = await stoppedInMain();
  const own = await breakIn('visit');
  const moves: Move[] = [{ kind: 'finish', thread: 1 }, { kind: 'continue' }];
  const seen: string[] = [];
  await follow({
    firstMove: { kind: 'continue' },
    expects: (cause) => cause.kind === 'step' || (cause.kind === 'breakpoint' && cause.number === own),
    nextMove: async ({ cause }: Stop) => (seen.push(cause.kind), moves.shift()),
  });
  expect(seen).toEqual(['breakpoint', 'step', 'breakpoint']);
  expect(told).toEqual(['finished', 'stopped: step']);
  expect(await gdb.console('output i')).toBe('2');
});

test("a user's breakpoint ends a plan, and so does the program's end", async () => {
  const { gdb, told, follow, breakIn } = await stoppedInMain();
  await breakIn('visit');
  await follow({});
  await gdb.console('delete');
  await follow({ nextMove: async () => ({ kind: 'continue' }) });
  expect(told).toEqual(['finished', 'stopped: breakpoint', 'finished', 'exited']);
});

test('a pause while a plan chooses drops its move, and leaves no signal behind', async () => {
  const { control, told, follow, untilHalted } = await stoppedInMain();
  await follow({ nextMove: async () => (await control.pause(), { kind: 'continue' }) });
  await untilHalted(() => control.resume(NEXT));
  expect(told).toEqual(['finished', 'stopped: pause', 'stopped: step']);
});

test('a script that resumes the program while a plan chooses ends the plan', async () => {
  const { gdb, told, follow, breakIn } = await stoppedInMain();
  await follow({
    firstMove: { kind: 'stepInstruction', thread: 1 },
    async nextMove() {
      await breakIn('visit');
      await gdb.console('continue &');
      await gdb.caughtUp();
      return NEXT;
    },
  });
  expect(told).toEqual(['finished', 'stopped: breakpoint']);
});

test.each<[string, StepPlan['nextMove'], RegExp]>([
  ['throws', () => Promise.reject(new Error('no way on')), /could not go on: no way on/],
  ['chooses a move that gdb refuses', async () => ({ kind: 'next', thread: 99 }), /could not go on: .*99/],
])('a plan that %s ends where it stands, with the reason', async (_, nextMove, reason) => {
  const { told, follow } = await stoppedInMain();
  await follow({ nextMove });
  expect(told).toEqual([expect.stringMatching(reason), 'finished', 'stopped: step']);
});

test('a plan that cannot begin is finished, and the stop stays', async () => {
  const { control, told, plan } = await stoppedInMain();
  const { stop } = control;
  await expect(control.follow(plan({ firstMove: { kind: 'next', thread: 99 } }))).rejects.toThrow('99');
  expect(control.stop).toBe(stop);
  control.end();
  await expect(control.follow(plan({}))).rejects.toThrow('has ended');
  expect(told).toEqual(['finished', 'finished']);
});
