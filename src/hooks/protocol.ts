/** What passes between the adapter and the hook host. */
import type { GuestEvaluation } from '../api';
import type { GuestPlace, Hex, HookSwitch, ScriptBinding } from '../bridge/protocol';
import type { BuiltinSigns, RuntimeSettings } from '../runtimes/builtin';
import * as catalog from '../runtimes/catalog';
import type { ListShape, Row } from './rows';

export { VARIABLES_PER_PAGE } from '../api/variables';

/** A hook module, compiled with all that it imports. */
export interface Bundle {
  /** The module's file; for a package, the one that its name leads to. */
  path: string;
  code: string;
  /** JSON; its sources are relative to the folder of `path`. */
  sourceMap: string;
}

/** For each kind: how messages call it, the setting that lists it and that setting's description, and the functions of which it must have one. */
export const HOOK_KINDS = {
  unwinder: {
    noun: 'unwinder',
    setting: 'unwinders',
    methods: ['unwind'],
    definer: 'defineUnwinder',
    description: 'Modules whose unwinders find the callers of frames that gdb cannot unwind.',
  },
  frameFilter: {
    noun: 'frame filter',
    setting: 'frameFilters',
    methods: ['filter'],
    definer: 'defineFrameFilter',
    description: 'Modules whose frame filters rename, fold and add frames in the Call Stack.',
  },
  jitReader: {
    noun: 'JIT reader',
    setting: 'jitReaders',
    methods: ['read', 'lookup', 'poll'],
    definer: 'defineJitReader',
    description: 'Modules whose JIT readers give generated code its names and source lines.',
  },
  guestDebugger: {
    noun: 'guest debugger',
    setting: 'guestDebuggers',
    methods: ['connect'],
    definer: 'defineGuestDebugger',
    description: "Modules whose guest debuggers give an interpreter's scripts breakpoints, steps and expressions.",
  },
  formatter: {
    noun: 'formatter',
    setting: 'formatters',
    methods: ['format'],
    definer: 'defineFormatter',
    description: 'Modules whose formatters change how the values of native types are shown.',
  },
  scheduler: {
    noun: 'scheduler',
    setting: 'schedulers',
    methods: ['logicalThreads', 'threadStatus'],
    definer: 'defineScheduler',
    description: 'Modules whose schedulers list tasks, coroutines or fibers as threads, and tell who waits for whom.',
  },
  command: {
    noun: 'command',
    setting: 'consoleCommands',
    methods: ['run'],
    definer: 'defineCommand',
    description: 'Modules that add commands to the Debug Console.',
  },
} as const;

export type HookKind = keyof typeof HOOK_KINDS;

/** A hook's functions tell its kinds. One object may be of several. */
export function kindsOf(hook: object): HookKind[] {
  const has = (method: string): boolean => typeof (hook as Record<string, unknown>)[method] === 'function';
  const kinds = (Object.keys(HOOK_KINDS) as HookKind[]).filter((kind) => HOOK_KINDS[kind].methods.some(has));
  // A hook of another kind may have a helper that is named `format`.
  return kinds.length > 1 && !('types' in hook) ? kinds.filter((kind) => kind !== 'formatter') : kinds;
}

export const DEFAULT_PRIORITY = 100;

/** An enabled entry of the settings. */
export interface HookEntry {
  kind: HookKind;
  /** An absolute path, or the name of an npm package, perhaps with a subpath. */
  module: string;
  /** For a package, the folder from which it is looked for. */
  folder?: string;
  /** True for an entry of `hooks`. That stands for one entry of each kind, which the module need not export. */
  anyKind?: boolean;
  /** Whose settings list it. Absent for the launch configuration. */
  scope?: 'user' | 'workspace' | 'folder';
  priority?: number;
  objfile?: string;
  options: Record<string, unknown>;
}

/** The user's choices about built-in hooks. */
export interface BuiltinSettings extends RuntimeSettings {
  /** By name; one that is absent is on. */
  enabled: Record<string, boolean | undefined>;
  /** Globs of files that the `prologue` unwinder takes as well as generated code. */
  prologueObjfiles: string[];
}

export const RUNTIME_SIGNS: Record<string, BuiltinSigns> = Object.fromEntries(
  Object.values(catalog).map(({ name, signs }) => [name, signs]),
);

/** Stands for the module of a built-in hook. */
export const BUILTIN_MODULE = 'Framewright';

/** The code that is to blame for something: a hook, or a module while it loads. */
export interface Culprit {
  module: string;
  hook?: { kind: HookKind; name: string };
  /** A stack trace from where the hook was defined, for faults that have none of their own. */
  definedAt?: string;
}

export function culpritKey({ module, hook }: Culprit): string {
  return JSON.stringify([module, hook?.kind, hook?.name]);
}

/** Of two hooks with one key, the later replaces the earlier. */
export function hookKey({ kind, name }: { kind: string; name: string }): string {
  return `${kind} ${name}`;
}

/** The host's standard input. */
export interface HostSetup {
  entries: HookEntry[];
  builtins: BuiltinSettings;
  /** Bundled code by module path; a module that did not compile is absent. */
  bundles: Record<string, Bundle>;
  /** For a module that was saved since it last loaded: the version to use if the new one does not load. */
  fallbacks: Record<string, Bundle>;
  /** What the user has switched in this session, oldest first. */
  switches: HookSwitch[];
  /** Keys of the culprits that must not run. */
  switchedOff: string[];
  timeout: number;
}

/** The host's descriptors after the standard three. */
export const HostDescriptor = {
  /** The socket to the bridge. */
  bridge: 3,
  /** Lines of `HostReport` for the adapter. */
  reports: 4,
  /** A file whose first four bytes number the culprit that is running, to be read if the host dies; 0 for none. */
  breadcrumb: 5,
} as const;

/** Of one line that the host sends, to the bridge or to the adapter. */
export const MAX_MESSAGE_MIB = 64;

/** The name that a module's bundle has in stack traces; it has no spaces, and the inspector leaves it as it is. */
export function bundleName(module: string): string {
  return `hook:${encodeURIComponent(module)}.bundle`;
}

/** Finds a bundle's encoded module path, line and column in a stack trace. */
export const BUNDLE_POSITION = /hook:(\S+?)\.bundle:(\d+):(\d+)/g;

export type HostReport =
  | { type: 'culprit'; id: number; culprit: Culprit }
  | { type: 'output'; text: string }
  /** A breakpoint's places in generated code are these now. */
  | { type: 'bound'; id: number; places: GuestPlace[] }
  | { type: 'boundInScript'; binding: ScriptBinding }
  /** `problem` completes a sentence whose subject is the culprit. `shown` if the user has it as a command's error. */
  | { type: 'fault'; id: number; problem: string; stack?: string; shown?: boolean }
  /** A module was evaluated: its newest version, or else its fallback. */
  | { type: 'loaded'; module: string; fallback: boolean }
  /** A hook is not loaded, because a later one has its kind and name. */
  | { type: 'replaced'; kind: HookKind; name: string; module: string; by: string }
  | { type: 'switched'; switches: HookSwitch[] }
  /** The host is about to end because of a culprit; without an id, the one that is running. */
  | { type: 'fatal'; id?: number; problem: string; stack?: string };

/** Names a row of the current thread. The name guards against rows having shifted since. */
export interface RowAddress {
  index: number;
  name: string;
}

export interface RowPage {
  rows: Row[];
  /** Whether the stack has no rows after these. */
  last: boolean;
}

/** A hook's variable, as the adapter gets it. */
export interface HookVariable {
  name: string;
  value: string;
  type?: string;
  /** Leads from the row to it: the number of its scope, with 0 for Locals, and then an index at each depth. */
  path: number[];
  children?: ListShape;
  /** What follows its parent's expression in its own, such as `.b`. It is empty for a group, and absent if nothing does. */
  suffix?: string;
  /** By writing memory. */
  canAssign: boolean;
  /** By the guest, if the variable has an expression. */
  canAssignByPath: boolean;
  /** Why the guest cannot assign, if at another stop it could. */
  whyNotAssign?: string;
}

/** What an expression's tokens say about its language. */
export interface ExpressionOutline {
  /** Whether it names one of the row's variables. */
  usesOwn: boolean;
  /** Such as a register, a cast or `->`. */
  hasSyntaxOfC: boolean;
  /** Those that are no members, in order. */
  names: { name: string; isCalled: boolean }[];
}

export type RunRequest = Omit<GuestEvaluation, 'row' | 'value'>;

export type Evaluated = { variable: HookVariable; isPath: boolean; isNull: boolean } | { refusal: string };

/** All that can be said of an expression with no code running. */
export interface MemoryAnswer {
  outline: ExpressionOutline;
  result: Evaluated;
  /** If it has the form `a.b = 1`. */
  assignment?: { target: string; value: string };
}

/** What a row's guest debugger offers at this stop. */
export interface RowLanguage {
  /** Absent if the row has no guest debugger. */
  title?: string;
  /** Whether the guest can run an expression now. */
  canRun: boolean;
  /** Why it cannot run one, or assign, if at another stop it could. */
  whyNotRun?: string;
  /** Whether it would run only assignments even then. */
  assignsOnly: boolean;
}

export type Assignment = { writes: { address: Hex; base64: string }[] } | { refusal: string };

/** What the adapter asks of the filters, by way of the bridge. */
export interface FilterCalls {
  rows(args: { start: number; count: number }): RowPage;
  /** `path` leads to a scope, or to the variable whose children are wanted. Without a range, a list comes whole, or its first page. */
  variables(args: { row: RowAddress; path: number[]; range?: { start: number; count: number } }): HookVariable[];
  /** The first variable of that name in the row's Locals, or else in its other scopes. */
  findVariable(args: { row: RowAddress; name: string; localsOnly: boolean }): HookVariable | null;
  /** The writes that would store the text in a variable, or why there are none. */
  assign(args: { row: RowAddress; path: number[]; text: string }): Assignment;
  readExpression(args: { row: RowAddress; expression: string }): MemoryAnswer;
  language(args: { row: RowAddress }): RowLanguage;
  /** The program runs meanwhile. */
  runExpression(args: { row: RowAddress } & RunRequest): Evaluated;
  /** For completions: the names in scope, or the members of `parent`. */
  names(args: { row: RowAddress; parent?: string }): string[] | null;
  content(args: { row: RowAddress }): string | null;
}
