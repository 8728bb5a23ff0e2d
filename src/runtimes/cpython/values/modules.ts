/** The modules that a program has imported. */
import { attempt } from '../../../api';
import type { Python } from '../detect';
import { lookUp } from './dicts';
import { hasFlag, nativeBaseName, readName, typeOf } from './objects';

/** The dict of a module's globals, if this interpreter has it in `sys.modules`. */
export function importedModule(python: Python, interpreter: bigint, name: string): bigint | undefined {
  const { target, layout } = python;
  return attempt(() => {
    const { modules } = layout.interpreter.at(target, interpreter);
    const module = modules && hasFlag(python, modules, 'dict') ? lookUp(python, modules, name) : undefined;
    const isModule = module && nativeBaseName(python, typeOf(python, module)) === 'module';
    return isModule ? layout.module.at(target, module).dict : undefined;
  });
}

/** The name of the module whose globals these are. */
export function moduleNameOf(python: Python, globals: bigint): string | undefined {
  return python.target.cached(`python module ${globals}`, () =>
    attempt(() => {
      const name = lookUp(python, globals, '__name__');
      return name === undefined ? undefined : readName(python, name);
    }),
  );
}
