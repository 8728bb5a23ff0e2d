/** Every hook of a session, as the Hooks view lists it. */
import { basename, isAbsolute } from 'node:path';
import type { HookState, HookSwitch } from '../bridge/protocol';
import type { Bundles } from './positions';
import type { HookProblem } from './problems';
import { BUILTIN_MODULE, DEFAULT_PRIORITY, hookKey } from './protocol';
import type { BuiltinSettings, HookEntry, HookKind } from './protocol';

export interface HookStatus extends Pick<HookState, 'name' | 'priority' | 'frames' | 'calls' | 'milliseconds'> {
  /** `module` for an entry of `hooks` that did not load, so that its kinds are unknown. */
  kind: HookKind | 'module';
  /** A path, or the name of a package. Absent for a built-in. */
  module?: string;
  /** The module's file, if it is known. */
  path?: string;
  /** `waiting` until the program needs it; `failed` until it is saved again; `off` by the `builtins` setting. */
  state: 'active' | 'waiting' | 'disabled' | 'failed' | 'off';
  /** Its last, or else its module's. */
  problem?: HookProblem;
}

export interface StatusSources {
  entries: HookEntry[];
  bundles?: Bundles;
  builtins: BuiltinSettings;
  /** Empty while there is no host. */
  loaded: HookState[];
  switches: Map<string, HookSwitch>;
  problems: HookProblem[];
}

const UNUSED = { frames: 0, calls: 0, milliseconds: 0 };

export async function statusOfHooks({
  entries,
  bundles = {},
  builtins,
  loaded,
  switches,
  problems,
}: StatusSources): Promise<HookStatus[]> {
  const problemOf = (module: string, key?: string): HookProblem | undefined => {
    const own = problems.filter((problem) => problem.module === module);
    return own.find(({ hook }) => hook && hookKey(hook) === key) ?? own.findLast(({ hook }) => !hook);
  };
  const pathOf = (module: string): string | undefined => (isAbsolute(module) ? module : bundles[module]?.path);
  const running = loaded.map((hook): HookStatus => {
    const { name, module, priority, frames, calls, milliseconds } = hook;
    return {
      ...{ kind: hook.kind as HookKind, name, priority, frames, calls, milliseconds },
      module: module === BUILTIN_MODULE ? undefined : module,
      path: pathOf(module),
      state: hook.faulted ? 'failed' : !hook.enabled ? 'disabled' : hook.active ? 'active' : 'waiting',
      problem: problemOf(module, hookKey(hook)),
    };
  });
  const unloaded = new Map<string, HookStatus>();
  for (const { module, anyKind, priority = DEFAULT_PRIORITY, ...entry } of entries) {
    const problem = problemOf(module);
    if (!problem || loaded.some((hook) => hook.module === module && (anyKind || hook.kind === entry.kind))) continue;
    const kind = anyKind ? 'module' : entry.kind;
    const name = isAbsolute(module) ? basename(module) : module;
    const path = pathOf(module);
    unloaded.set(`${kind} ${module}`, { kind, name, module, path, priority, state: 'failed', problem, ...UNUSED });
  }
  const { listBuiltins } = await import('./builtin-list');
  const idle = listBuiltins(builtins)
    .filter((builtin) => !loaded.some((hook) => hookKey(hook) === hookKey(builtin)))
    .map((builtin): HookStatus => {
      const isDisabled = switches.get(hookKey(builtin))?.enabled === false;
      const state = builtins.enabled[builtin.name] === false ? 'off' : isDisabled ? 'disabled' : 'waiting';
      return { ...builtin, state, ...UNUSED };
    });
  return [...running, ...unloaded.values(), ...idle].sort((a, b) => b.priority - a.priority);
}

/**
 * The kinds of hook that the user's modules give, for which gdb and stepping have to prepare. A kind's own list says
 * so itself. What a module under `hooks` exports shows only once it is loaded, so only then is the host asked.
 */
export async function kindsInUse(
  entries: HookEntry[],
  listLoaded: () => Promise<Pick<HookState, 'kind' | 'module'>[] | null>,
): Promise<Set<string>> {
  const declared = entries.filter(({ anyKind }) => !anyKind);
  const loaded = (declared.length < entries.length && (await listLoaded())) || [];
  return new Set([...declared, ...loaded].filter(({ module }) => module !== BUILTIN_MODULE).map(({ kind }) => kind));
}
