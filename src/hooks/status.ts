/** Every hook of a session, as the Hooks view lists it. */
import { basename } from 'node:path';
import type { HookState, HookSwitch } from '../bridge/protocol';
import type { HookProblem } from './problems';
import { BUILTIN_MODULE, DEFAULT_PRIORITY, hookKey } from './protocol';
import type { BuiltinSettings, HookEntry, HookKind } from './protocol';

export interface HookStatus extends Pick<HookState, 'name' | 'priority' | 'frames' | 'calls' | 'milliseconds'> {
  kind: HookKind;
  /** Absent for a built-in. */
  module?: string;
  /** `waiting` until the program needs it; `failed` until it is saved again; `off` by the `builtins` setting. */
  state: 'active' | 'waiting' | 'disabled' | 'failed' | 'off';
  /** Its last, or else its module's. */
  problem?: HookProblem;
}

export interface StatusSources {
  entries: HookEntry[];
  builtins: BuiltinSettings;
  /** Empty while there is no host. */
  loaded: HookState[];
  switches: Map<string, HookSwitch>;
  problems: HookProblem[];
}

const UNUSED = { frames: 0, calls: 0, milliseconds: 0 };

export async function statusOfHooks({
  entries,
  builtins,
  loaded,
  switches,
  problems,
}: StatusSources): Promise<HookStatus[]> {
  const problemOf = (module: string, key?: string): HookProblem | undefined => {
    const own = problems.filter((problem) => problem.module === module);
    return own.find(({ hook }) => hook && hookKey(hook) === key) ?? own.findLast(({ hook }) => !hook);
  };
  const running = loaded.map((hook): HookStatus => {
    const { name, module, priority, frames, calls, milliseconds } = hook;
    return {
      ...{ kind: hook.kind as HookKind, name, priority, frames, calls, milliseconds },
      module: module === BUILTIN_MODULE ? undefined : module,
      state: hook.faulted ? 'failed' : !hook.enabled ? 'disabled' : hook.active ? 'active' : 'waiting',
      problem: problemOf(module, hookKey(hook)),
    };
  });
  const unloaded = entries.flatMap(({ kind, module, priority = DEFAULT_PRIORITY }): HookStatus | [] => {
    const problem = problemOf(module);
    if (!problem || loaded.some((hook) => hook.module === module && hook.kind === kind)) return [];
    return { kind, name: basename(module), module, priority, state: 'failed', problem, ...UNUSED };
  });
  const { listBuiltins } = await import('./builtin-list');
  const idle = listBuiltins(builtins)
    .filter((builtin) => !loaded.some((hook) => hookKey(hook) === hookKey(builtin)))
    .map((builtin): HookStatus => {
      const isDisabled = switches.get(hookKey(builtin))?.enabled === false;
      const state = builtins.enabled[builtin.name] === false ? 'off' : isDisabled ? 'disabled' : 'waiting';
      return { ...builtin, state, ...UNUSED };
    });
  return [...running, ...unloaded, ...idle].sort((a, b) => b.priority - a.priority);
}
