import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { unlessRefused } from '../../gdb/gdb';
import { listThreads } from '../../gdb/commands/threads';
import { step, stepOut } from '../stepping/steps';
import type { RunControl } from '../run/run-control';
import type { RequestFamily, SessionContext } from './handler';

/** A client does not wait for its breakpoints to be answered before it resumes the program. */
async function move(session: SessionContext, make: (control: RunControl) => Promise<void>): Promise<void> {
  const { control, breakpoints } = await session.debuggee();
  await control.prepareMove(() => breakpoints.settled.then(() => make(control)));
}

export const execution: RequestFamily = {
  capabilities: { supportsSteppingGranularity: true },
  handlers: {
    async threads(_args: unknown, session): Promise<DAP.ThreadsResponse['body']> {
      const { backend, control } = await session.debuggee();
      if (control.phase === 'ended') return { threads: [] };
      // A remote target answers nothing while it runs.
      const known = backend.gdb.inferiors.threads.map((id) => ({ id, name: `Thread ${id}` }));
      return { threads: await unlessRefused(listThreads(backend), known) };
    },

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

    async next({ threadId, granularity }: DAP.NextArguments, session) {
      await move(session, (control) => step(control, threadId, 'over', granularity === 'instruction'));
    },

    async stepIn({ threadId, granularity }: DAP.StepInArguments, session) {
      await move(session, (control) => step(control, threadId, 'into', granularity === 'instruction'));
    },

    // The capability is announced when gdb starts to record.
    async stepBack({ threadId: thread, granularity }: DAP.StepBackArguments, session) {
      const kind = granularity === 'instruction' ? 'nextInstruction' : 'next';
      await move(session, (control) => control.resume({ kind, thread, reverse: true }));
    },

    async reverseContinue(_args: DAP.ReverseContinueArguments, session) {
      await move(session, (control) => control.resume({ kind: 'continue', reverse: true }));
    },

    async stepOut({ threadId, granularity }: DAP.StepOutArguments, session) {
      await move(session, (control) => stepOut(control, threadId, granularity === 'instruction'));
    },
  },
};
