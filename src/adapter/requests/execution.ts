import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { listThreads } from '../../gdb/threads';
import { step, stepOut } from '../stepping';
import type { RequestFamily } from './handler';

export const execution: RequestFamily = {
  capabilities: { supportsSteppingGranularity: true },
  handlers: {
    async threads(_args: unknown, session): Promise<DAP.ThreadsResponse['body']> {
      const { backend, control } = await session.debuggee();
      return { threads: control.phase === 'ended' ? [] : await listThreads(backend.gdb) };
    },

    async continue(_args: DAP.ContinueArguments, session): Promise<DAP.ContinueResponse['body']> {
      const { control } = await session.debuggee();
      if (control.phase !== 'running') await control.resume({ kind: 'continue' });
      return { allThreadsContinued: true };
    },

    async pause(_args: DAP.PauseArguments, session) {
      await (await session.debuggee()).control.pause();
    },

    async next({ threadId, granularity }: DAP.NextArguments, session) {
      await step((await session.debuggee()).control, threadId, 'over', granularity === 'instruction');
    },

    async stepIn({ threadId, granularity }: DAP.StepInArguments, session) {
      await step((await session.debuggee()).control, threadId, 'into', granularity === 'instruction');
    },

    async stepOut({ threadId }: DAP.StepOutArguments, session) {
      await stepOut((await session.debuggee()).control, threadId);
    },
  },
};
