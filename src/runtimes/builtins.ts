/** The hooks that come with Framewright. */
import type { Hook } from '../api';
import { fileMatcher } from '../common/file-matcher';
import { cpythonRuntime } from './cpython';
import { hotspotRuntime } from './hotspot';
import { luajitRuntime } from './luajit';
import { perfReader } from './perf';
import { prologueUnwinder } from './prologue';
import type { RuntimeSettings } from './runtime';
import { v8Runtime } from './v8';

export function builtinHooks(settings: RuntimeSettings & { prologueObjfiles: string[] }): Hook[] {
  const matchers = settings.prologueObjfiles.map(fileMatcher);
  const runtimes = [v8Runtime, hotspotRuntime, cpythonRuntime, luajitRuntime].map((create) => create(settings));
  return [
    ...runtimes.flatMap(({ unwinder, filter }) => [unwinder ?? [], filter ?? []].flat()),
    perfReader(),
    prologueUnwinder(({ path }) => matchers.some((matches) => matches(path))),
  ];
}
