import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { CONSOLE_PROGRESS } from '../console/progress';
import type { RequestFamily, SessionContext } from './handler';

type Arguments = Record<string, unknown>;

async function begin(session: SessionContext, request: 'launch' | 'attach', args: Arguments): Promise<void> {
  await session.launch(request, args);
  const { connection, config } = await session.debuggee();
  // A server ends with its program, so unless it is ours, only the client can start it all again.
  if (connection.isRemote && !config.server) {
    session.emit('capabilities', { capabilities: { supportsRestartRequest: false } });
  }
  session.emit('initialized');
}

async function orFinish(session: SessionContext, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    await session.finish();
    throw error;
  }
}

export const lifecycle: RequestFamily = {
  capabilities: {
    supportsConfigurationDoneRequest: true,
    supportsRestartRequest: true,
    supportsCancelRequest: true,
    supportsTerminateRequest: true,
    supportTerminateDebuggee: true,
    supportsANSIStyling: true,
  },
  handlers: {
    launch: (args: Arguments, session) => begin(session, 'launch', args),
    attach: (args: Arguments, session) => begin(session, 'attach', args),

    async configurationDone(_args: unknown, session) {
      const debuggee = await session.debuggee();
      await orFinish(session, () => debuggee.run());
    },

    restart: ({ arguments: args }: { arguments?: Arguments }, session) =>
      orFinish(session, async () => {
        await session.relaunch(args);
        await (await session.debuggee()).run();
      }),

    async cancel({ requestId, progressId }: DAP.CancelArguments, session) {
      session.cancel(requestId, progressId);
      if (progressId === CONSOLE_PROGRESS) (await session.debuggee()).control.cancelCommand();
    },
    disconnect: ({ terminateDebuggee }: DAP.DisconnectArguments, session) =>
      session.finish(terminateDebuggee ?? undefined),
    terminate: (_args: unknown, session) => session.terminate(),
  },
};
