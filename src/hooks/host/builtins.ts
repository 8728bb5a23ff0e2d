/** The hooks that come with Framewright. */
import type { Hook } from '../../api';
import { cpythonRuntime } from '../../runtimes/cpython';
import { hotspotRuntime } from '../../runtimes/hotspot';
import { luajitRuntime } from '../../runtimes/luajit';
import { perfReader } from '../../runtimes/perf';
import { prologueUnwinder } from '../../runtimes/prologue';
import type { Runtime } from '../../runtimes/runtime';
import { v8Runtime } from '../../runtimes/v8';
import { BUILTIN_MODULE, type HookKind, type HostSetup } from '../protocol';
import { fileMatcher } from './file-matcher';
import type { Candidate } from './loader';

export function builtinHooks({ builtins }: Pick<HostSetup, 'builtins'>): Candidate[] {
  const matchers = builtins.prologueObjfiles.map(fileMatcher);
  const runtimes: Runtime[] = [
    ...[v8Runtime, hotspotRuntime, cpythonRuntime, luajitRuntime].map((create) => create(builtins)),
    { reader: perfReader() },
    { unwinder: prologueUnwinder(({ path }) => matchers.some((matches) => matches(path))) },
  ];
  const candidate = (kind: HookKind, hook: Hook | undefined): Candidate[] =>
    hook && builtins.enabled[hook.name] !== false
      ? [{ hook, entry: { kind, module: BUILTIN_MODULE, options: {} } }]
      : [];
  return runtimes.flatMap(({ unwinder, filter, reader }) => [
    ...candidate('unwinder', unwinder),
    ...candidate('frameFilter', filter),
    ...candidate('jitReader', reader),
  ]);
}
