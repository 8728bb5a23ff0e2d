/** A plugin for the editor's TypeScript server. It gives hooks their types where the package is not installed. */
import { join } from 'node:path';
import type ts from 'typescript';

const TYPES = new Map([
  ['framewright', 'types/api/index.d.ts'],
  ['framewright/testing', 'types/testing/index.d.ts'],
]);

export default function plugin({ typescript }: { typescript: typeof ts }): ts.server.PluginModule {
  return {
    create({ languageService, languageServiceHost: host }) {
      const resolve = host.resolveModuleNameLiterals?.bind(host);
      if (!resolve) return languageService;
      host.resolveModuleNameLiterals = (names, ...rest) =>
        resolve(names, ...rest).map((found, index) => {
          const types = TYPES.get(names[index]?.text ?? '');
          if (found.resolvedModule || !types) return found;
          const resolvedFileName = join(__dirname, types);
          const extension = typescript.Extension.Dts;
          return { ...found, resolvedModule: { resolvedFileName, extension, isExternalLibraryImport: true } };
        });
      return languageService;
    },
  };
}
