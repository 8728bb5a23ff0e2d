import type { RequestFamily } from './handler';

export const lifecycle: RequestFamily = {
  capabilities: { supportsConfigurationDoneRequest: true },
  handlers: {
    async launch(args: Record<string, unknown>, session) {
      await session.launch(args);
      session.emit('initialized');
    },

    async configurationDone(_args: unknown, session) {
      const debuggee = await session.debuggee();
      try {
        await debuggee.run();
      } catch (error) {
        await session.finish();
        throw error;
      }
    },

    disconnect: (_args: unknown, session) => session.finish(),
    terminate: (_args: unknown, session) => session.finish(),
  },
};
