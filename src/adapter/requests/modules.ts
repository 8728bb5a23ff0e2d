import { basename } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { executablePath, listLibraries } from '../../gdb/commands/files';
import type { Library } from '../../gdb/mi/libraries';
import type { RequestFamily } from './handler';
import { fileSource, onceLoaded } from './sources';

export const modules: RequestFamily = {
  capabilities: { supportsModulesRequest: true, supportsLoadedSourcesRequest: true },
  handlers: {
    async modules(
      { startModule = 0, moduleCount }: DAP.ModulesArguments,
      session,
    ): Promise<DAP.ModulesResponse['body']> {
      const { backend, control } = await session.debuggee();
      const [path, libraries] = await control.whileStopped(() =>
        Promise.all([executablePath(backend.gdb), listLibraries(backend.gdb)]),
      );
      const all = [...(path ? [{ path }] : []), ...libraries].map(describeModule);
      return {
        modules: all.slice(startModule, moduleCount ? startModule + moduleCount : undefined),
        totalModules: all.length,
      };
    },

    async loadedSources(_args: unknown, session): Promise<DAP.LoadedSourcesResponse['body']> {
      return { sources: (await session.sources.loaded.list(await session.debuggee())).map(fileSource) };
    },
  },
  follow(debuggee, session) {
    const announce = (reason: string, path: string): void =>
      session.emit('loadedSource', { reason, source: fileSource(path) });
    session.sources.loaded.follow(debuggee, announce);
    onceLoaded(session, () => session.sources.loaded.afterLoad(debuggee, announce));
  },
};

export function describeModule({ path, range }: Pick<Library, 'path' | 'range'>): DAP.Module {
  return { id: path, name: basename(path), path, addressRange: range };
}
