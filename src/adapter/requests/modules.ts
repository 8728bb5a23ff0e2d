import { basename } from 'node:path';
import type { DebugProtocol as DAP } from '@vscode/debugprotocol';
import { executablePath, listLibraries, listSourceFiles, type Library } from '../../gdb/files';
import type { RequestFamily } from './handler';
import { fileSource } from './sources';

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
      const { backend, paths } = await session.debuggee();
      const onDisk = (await listSourceFiles(backend.gdb)).flatMap((path) => paths.spell(path) ?? []);
      return { sources: [...new Set(onDisk)].map(fileSource) };
    },
  },
};

export function describeModule({ path, range }: Library): DAP.Module {
  return { id: path, name: basename(path), path, addressRange: range };
}
