/** The hooks that come with Framewright. */
import type { Hook } from '../api';
import { fileMatcher } from '../common/file-matcher';
import * as catalog from './catalog';
import { perfReader } from './perf';
import { prologueUnwinder } from './prologue';

export function builtinHooks({ prologueObjfiles }: { prologueObjfiles: string[] }): Hook[] {
  const matchers = prologueObjfiles.map(fileMatcher);
  return [
    ...Object.keys(catalog).flatMap(runtimeHooks),
    perfReader(),
    prologueUnwinder(({ path }) => matchers.some((matches) => matches(path))),
  ];
}

/** The default export of a runtime's folder. esbuild bundles every file that the pattern can match. */
function runtimeHooks(folder: string): Hook | Hook[] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (require(`./${folder}/index.ts`) as { default: Hook | Hook[] }).default;
}
