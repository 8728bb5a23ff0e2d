/** Turns bundles into hooks. */
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { dirname } from 'node:path';
import { compileFunction } from 'node:vm';
import * as api from '../../api';
import {
  BUILTIN_MODULE,
  bundleName,
  culpritKey,
  DEFAULT_PRIORITY,
  HOOK_KINDS,
  hookKey,
  kindsOf,
} from '../../hooks/protocol';
import type { Bundle, Culprit, HookEntry, HookKind, HostSetup } from '../../hooks/protocol';
import { report } from '../process/descriptors';
import { Nonsense, show, type Guard } from '../process/guard';

export interface LoadedHook<H extends api.Hook = api.Hook> {
  /** For the guard. */
  id: number;
  name: string;
  hook: H;
  entry: HookEntry;
  priority: number;
  /** False while the user has it switched off. */
  enabled: boolean;
  /** Whether it ended an earlier host, and so must not run. */
  faulted: boolean;
}

type Candidate = Pick<LoadedHook, 'hook' | 'entry'>;

/** Loading may mean evaluating large packages, so a short `hookTimeout` does not apply to it. */
const MIN_LOAD_TIMEOUT = 3000;
const OPTIONAL_METHODS = [
  'activate',
  'takesModule',
  'passesSignal',
  'signalRanges',
  'complete',
  ...HOOK_KINDS.jitReader.methods,
  ...HOOK_KINDS.scheduler.methods,
];
const COMMAND_NAME = /^[A-Za-z_][\w-]*( [A-Za-z_][\w-]*)*$/;
const KINDS = Object.keys(HOOK_KINDS) as HookKind[];

const definitionSites = new WeakMap<object, string | undefined>();

/** Makes a function such as `defineUnwinder` note where it was called, for faults that have no place of their own. */
function notingSite(define: (...args: unknown[]) => unknown): typeof define {
  return (...args) => {
    const hook = define(...args);
    if (typeof hook === 'object' && hook !== null) definitionSites.set(hook, new Error().stack);
    return hook;
  };
}

/** What `'framewright'` is to every module, also to a package that has a copy of its own. */
const hookApi = Object.fromEntries(
  Object.entries(api).map(([name, member]) => [
    name,
    name.startsWith('define') ? notingSite(member as (...args: unknown[]) => unknown) : member,
  ]),
);

/** Evaluates the modules. One that fails to load is replaced, in `setup` too, by its last good version. */
export function loadHooks(setup: HostSetup, builtins: api.Hook[], guard: Guard): LoadedHook[] {
  const mayRun = (culprit: Culprit): boolean => !setup.switchedOff.includes(culpritKey(culprit));

  const exported = new Map<string, api.Hook[]>();
  for (const [module, newest] of Object.entries(setup.bundles)) {
    if (!mayRun({ module })) continue;
    for (const bundle of [newest, setup.fallbacks[module]]) {
      const hooks = bundle && loadModule(module, bundle, bundle !== newest, setup, guard);
      if (!hooks) continue;
      exported.set(module, hooks);
      setup.bundles[module] = bundle;
      break;
    }
  }

  const byName = new Map<string, LoadedHook>();
  const listed = setup.entries.flatMap((entry) => (exported.get(entry.module) ?? []).map((hook) => ({ hook, entry })));
  for (const { hook, entry } of [...builtinCandidates(builtins, setup), ...listed]) {
    if (!isOfKind(hook, entry.kind)) continue;
    const { name } = hook;
    const culprit = { module: entry.module, hook: { kind: entry.kind, name }, definedAt: definitionSites.get(hook) };
    const priority = entry.priority ?? hook.priority ?? DEFAULT_PRIORITY;
    const loaded = { id: guard.enrol(culprit), name, hook, entry, priority, enabled: true, faulted: !mayRun(culprit) };
    const earlier = byName.get(hookKey(culprit.hook));
    if (earlier && earlier.hook !== hook && !isOverride(earlier.entry, entry))
      report({ type: 'replaced', ...culprit.hook, module: earlier.entry.module, by: entry.module });
    byName.set(hookKey(culprit.hook), loaded);
  }
  return [...byName.values()];
}

/** Whether a hook replaces its namesake on purpose: a built-in, or one from a less specific list. */
function isOverride(earlier: HookEntry, later: HookEntry): boolean {
  return earlier.module === BUILTIN_MODULE || earlier.scope !== later.scope || earlier.anyKind !== later.anyKind;
}

function builtinCandidates(hooks: api.Hook[], { builtins }: HostSetup): Candidate[] {
  const { cwd, sourceRoots, root } = builtins;
  return hooks
    .filter(({ name }) => builtins.enabled[name] !== false)
    .flatMap((hook) =>
      kindsOf(hook).map((kind) => ({
        hook,
        entry: { kind, module: BUILTIN_MODULE, options: { cwd, sourceRoots, root } },
      })),
    );
}

function loadModule(
  module: string,
  bundle: Bundle,
  fallback: boolean,
  setup: HostSetup,
  guard: Guard,
): api.Hook[] | undefined {
  const id = guard.enrol({ module });
  const listedAs = setup.entries
    .filter((entry) => entry.module === module && !entry.anyKind)
    .map((entry) => entry.kind);
  const load = (): api.Hook[] => {
    const hooks = checkExport(evaluateBundle(module, bundle), listedAs);
    report({ type: 'loaded', module, fallback });
    const misplaced = findMisplaced(hooks, listedAs);
    if (misplaced) guard.fault(id, misplaced);
    return hooks;
  };
  return guard.run<api.Hook[] | undefined>(id, load, () => undefined, Math.max(setup.timeout, MIN_LOAD_TIMEOUT));
}

function evaluateBundle(name: string, { path, code }: Bundle): unknown {
  const nodeRequire = createRequire(path);
  const require = Object.assign(
    (id: string): unknown => (id === 'framewright' ? hookApi : nodeRequire(id)),
    nodeRequire,
  );
  const module: { exports: unknown } = { exports: {} };
  const parameters = ['module', 'exports', 'require', '__filename', '__dirname'];
  const run = compileFunction(code, parameters, { filename: bundleName(name) }) as (...args: unknown[]) => void;
  run(module, module.exports, require, path, dirname(path));
  const exports = module.exports as { __esModule?: boolean; default?: unknown } | null;
  return exports?.__esModule ? exports.default : exports;
}

function isOfKind(hook: object, kind: HookKind): boolean {
  return kindsOf(hook).includes(kind);
}

function checkExport(exported: unknown, listedAs: HookKind[]): api.Hook[] {
  const { definer, methods } = HOOK_KINDS[listedAs[0] ?? 'unwinder'];
  const needed = listedAs[0] === 'formatter' ? 'name, types' : 'name';
  const advice = `Write: export default ${definer}({ ${needed}, ${methods[0]} })`;
  if (exported === undefined) throw new Nonsense(`has no default export. ${advice}`);
  const hooks: unknown[] = Array.isArray(exported) ? exported : [exported];
  for (const hook of hooks) {
    if (typeof hook !== 'object' || hook === null || !KINDS.some((kind) => isOfKind(hook, kind))) {
      throw new Nonsense(`has a default export that is not a hook: ${show(hook)}. ${advice}`);
    }
    const members = hook as Record<string, unknown>;
    const { name, priority, signals = [], routineSignals = [] } = members;
    const complain = (problem: string): Nonsense => new Nonsense(problem, definitionSites.get(hook));
    if (typeof name !== 'string' || name === '') throw complain(`exports a hook without a name. ${advice}`);
    if (priority !== undefined && !Number.isFinite(priority)) {
      throw complain(`gives "${name}" the priority ${show(priority)}, which is not a number`);
    }
    if (isOfKind(hook, 'command') && !COMMAND_NAME.test(name)) {
      throw complain(`names a command ${show(name)}. Use words of letters, digits, "-" and "_", such as "vm-stack"`);
    }
    if (members.help !== undefined && typeof members.help !== 'string') {
      throw complain(`gives "${name}" the help ${show(members.help)}, which is not a string`);
    }
    if (isOfKind(hook, 'formatter') && !isTypeList(members.types)) {
      throw complain(
        `gives "${name}" the types ${show(members.types)}. List names or patterns, such as ['Point', /^List</]`,
      );
    }
    const wrong = OPTIONAL_METHODS.find((key) => members[key] !== undefined && typeof members[key] !== 'function');
    if (wrong) throw complain(`gives "${name}" ${wrong === 'activate' ? 'an' : 'a'} ${wrong} that is not a function`);
    for (const list of [signals, routineSignals])
      if (!isSignalList(list))
        throw complain(`gives "${name}" the signals ${show(list)}. Write names, such as ['SIGSEGV']`);
  }
  return hooks as api.Hook[];
}

function isTypeList(types: unknown): boolean {
  const isEntry = (entry: unknown): boolean => entry instanceof RegExp || (typeof entry === 'string' && entry !== '');
  return Array.isArray(types) && Array.from(types).every(isEntry);
}

function findMisplaced(hooks: api.Hook[], listedAs: HookKind[]): Nonsense | undefined {
  // A module that has what it is listed for may also hold hooks that the user chose to leave out.
  const lacking = listedAs.find((kind) => !hooks.some((hook) => isOfKind(hook, kind)));
  if (!lacking) return hooks.length === 0 ? new Nonsense('exports an empty array, and so no hook') : undefined;
  const { noun, setting } = HOOK_KINDS[lacking];
  const actual = KINDS.find((kind) => hooks.some((hook) => isOfKind(hook, kind)));
  const advice = actual && `. It exports ${HOOK_KINDS[actual].noun}s: list it under "${HOOK_KINDS[actual].setting}"`;
  return new Nonsense(`is listed under "${setting}" but exports no ${noun}${advice ?? ''}`);
}

function isSignalList(list: unknown): boolean {
  const isName = (signal: string): boolean => Object.hasOwn(constants.signals, signal) || /^SIG[3-6]\d$/.test(signal);
  return Array.isArray(list) && list.map(String).every(isName);
}
