import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { listThreads } from '../../gdb/commands/threads';
import { unlessRefused } from '../../gdb/gdb';
import type { RequestFamily } from './handler';

export const threads: RequestFamily = {
  handlers: {
    async threads(_args: unknown, session): Promise<DAP.ThreadsResponse['body']> {
      const { backend, control, threads } = await session.debuggee();
      if (control.phase === 'ended') return { threads: [] };
      // A remote target answers nothing while it runs.
      const known = backend.gdb.inferiors.threads.map((id) => ({ id, name: `Thread ${id}` }));
      const stop = control.currentStop;
      return { threads: await unlessRefused(stop ? threads.list(stop) : listThreads(backend), known) };
    },

    async 'framewright.findThreads'(
      { text = '' }: { text?: string },
      session,
    ): Promise<{ text: string; count: number }> {
      const { control, threads } = await session.debuggee();
      return threads.find(control.stop, text.trim());
    },
  },
};
