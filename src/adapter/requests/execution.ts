import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { step, stepIntoTarget } from '../stepping/steps';
import { findDimmedRows } from '../stop/dimmed-rows';
import { refuseMove } from '../threads/refusals';
import type { RunControl } from '../run/run-control';
import type { RequestFamily, SessionContext } from './handler';
import { stepInTargets } from './step-targets';

/** A client does not wait for its breakpoints to be answered before it resumes the program. */
async function move(session: SessionContext, make: (control: RunControl) => Promise<void>): Promise<void> {
  const { control, breakpoints } = await session.debuggee();
  await control.prepareMove(() => breakpoints.settled.then(() => make(control)));
}

function moveThread(
  session: SessionContext,
  thread: number,
  make: (control: RunControl) => Promise<void>,
): Promise<void> {
  // Nothing may be awaited before `move`, or a pause that is sent next would overtake the step.
  return move(session, (control) => {
    refuseMove(control.stop.backend.gdb, thread);
    return make(control);
  });
}

function stepFor(
  session: SessionContext,
  { threadId, granularity }: DAP.NextArguments,
  direction: 'over' | 'into' | 'out',
): Promise<void> {
  return moveThread(session, threadId, async (control) => {
    if (granularity === 'instruction') return step(control, threadId, direction, true);
    const { isTopDimmed } = await findDimmedRows(control.stop, threadId, await session.debuggee());
    return step(control, threadId, direction, false, isTopDimmed);
  });
}

export const execution: RequestFamily = {
  capabilities: { supportsSteppingGranularity: true, supportsStepInTargetsRequest: true },
  handlers: {
    async continue(_args: DAP.ContinueArguments, session): Promise<DAP.ContinueResponse['body']> {
      await move(session, async (control) => {
        if (control.phase === 'stopped') await (await session.debuggee()).breakpoints.scripts.withdrawStep();
        if (control.phase !== 'running') await control.resume({ kind: 'continue' });
      });
      return { allThreadsContinued: true };
    },

    async pause(_args: DAP.PauseArguments, session) {
      await (await session.debuggee()).control.pause();
    },

    next: (args: DAP.NextArguments, session) => stepFor(session, args, 'over'),

    stepIn(args: DAP.StepInArguments, session) {
      const { threadId, targetId } = args;
      if (!targetId) return stepFor(session, args, 'into');
      return moveThread(session, threadId, (control) => stepIntoTarget(control, threadId, targetId));
    },

    stepInTargets,

    // The capability is announced when gdb starts to record.
    async stepBack({ threadId: thread, granularity }: DAP.StepBackArguments, session) {
      const kind = granularity === 'instruction' ? 'nextInstruction' : 'next';
      await moveThread(session, thread, (control) => control.resume({ kind, thread, reverse: true }));
    },

    async reverseContinue(_args: DAP.ReverseContinueArguments, session) {
      await move(session, (control) => control.resume({ kind: 'continue', reverse: true }));
    },

    stepOut: (args: DAP.StepOutArguments, session) => stepFor(session, args, 'out'),
  },
};
