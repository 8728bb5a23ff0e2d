/** Decides what the bridge brings to the host: for a host that sleeps, from the settings, and else from its hooks. */
import type { Dormancy, FormattedTypes, Routes } from '../bridge/protocol';
import { RUNTIME_SIGNS, type BuiltinSettings, type HookEntry } from './protocol';

/** Which kinds of hook apply to the program as it is loaded now. */
export interface ActiveKinds {
  unwinders: boolean;
  filters: boolean;
  readers: boolean;
  schedulers: boolean;
  /** The signals that hooks want to be asked about. */
  signals: string[];
  routineSignals?: string[];
  /** If present, unwinders want only the frames of generated code and of the modules with these paths. */
  onlyModules?: string[];
  switchesStacks?: boolean;
  formattedTypes?: FormattedTypes;
}

/** The routes of a host that is awake. */
export function routesFor(kinds: ActiveKinds, hasUserReaders: boolean): Routes {
  const { unwinders, filters, readers, schedulers, signals, onlyModules, switchesStacks, formattedTypes } = kinds;
  return {
    unwind: unwinders,
    unwindModules: onlyModules,
    switchesStacks,
    // A filter may change any row, and a reader only one that gdb cannot name.
    rows: filters ? 'always' : readers ? 'ifUnnamed' : 'never',
    // A hook's answer may depend on more than the stack's bytes.
    reuseCallers: false,
    filterCalls: filters,
    schedulers,
    locateCode: readers ? 'always' : 'never',
    bindBreakpoints: readers ? 'always' : 'never',
    // A reader with `lookup` learns of code from the stack, and a breakpoint may be waiting for that code.
    bindAfterRows: hasUserReaders,
    signals,
    routineSignals: kinds.routineSignals,
    formattedTypes,
  };
}

/** What is to wake the host; `undefined` if it is needed from the start. */
export function dormancyFor(entries: HookEntry[], builtins: BuiltinSettings): Dormancy | undefined {
  const isOn = (name: string): boolean => builtins.enabled[name] !== false;
  // Only a host can tell what users' hooks and globs apply to.
  if (entries.length > 0 || (isOn('prologue') && builtins.prologueObjfiles.length > 0)) return undefined;
  const signs = Object.entries(RUNTIME_SIGNS).flatMap(([name, sign]) => (isOn(name) ? sign : []));
  const hasReader = isOn('perf');
  return {
    // Without a runtime, the built-ins have something to say only about generated code.
    routes: {
      unwind: isOn('prologue'),
      rows: hasReader ? 'ifGenerated' : 'never',
      reuseCallers: true,
      filterCalls: false,
      schedulers: false,
      locateCode: hasReader ? 'ifGenerated' : 'never',
      bindBreakpoints: hasReader ? 'ifUnbound' : 'never',
      bindAfterRows: false,
      signals: [],
    },
    wakeSymbols: signs.flatMap(({ symbol }) => symbol ?? []),
    wakeSections: Object.fromEntries(
      signs.flatMap(({ section, rareSignals = [] }) => (section ? [[section, rareSignals]] : [])),
    ),
    wakeFiles: signs.flatMap(({ signalsFrom }) => signalsFrom ?? []),
    wakeFilesBySymbol: Object.fromEntries(
      signs.flatMap(({ symbol, linkedWith }) => (symbol && linkedWith ? [[symbol, linkedWith]] : [])),
    ),
    likelyFiles: signs.flatMap(({ files }) => files),
    likelySignals: Object.fromEntries(
      signs.flatMap(({ files, rareSignals }) => (rareSignals ? files.map((file) => [file, rareSignals]) : [])),
    ),
  };
}
