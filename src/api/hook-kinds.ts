import type { Frame, PendingFrame, StackEnd, UnwindInfo } from './frames';
import type { CodeRegion, JitEntry } from './regions';
import type { Module, Target } from './target';
import type { ExpressionRules } from './variables';

/** The `options` of the hook's settings entry; `{}` when it has none. */
export type HookOptions = Record<string, unknown>;

/** What every kind of hook has. All of its functions are synchronous. */
export interface Hook<Options = HookOptions> {
  /** Names the hook in messages. Of two hooks of one kind and name, the one listed later replaces the other. */
  name: string;
  /** Higher runs first; the default is 100. The settings entry can override it. */
  priority?: number;
  /** Whether this program needs the hook. Asked again as libraries load; until true, the hook costs nothing. */
  activate?(target: Target, options: Options): boolean;
}

/** Finds the callers of frames that gdb cannot unwind. */
export interface Unwinder<Options = HookOptions> extends Hook<Options> {
  /** If present, the hook gets only frames of generated code and of the modules that this accepts; others cost nothing. */
  takesModule?(module: Module, options: Options, target: Target): boolean;
  /** With `takesModule`: true to also get the frames of any module's code that its unwind tables leave out. */
  takesCodeWithoutTables?: boolean;
  /** True if a caller may be on another stack. Without it, gdb ends the stack at a caller that lies at a lower address than its callee. */
  switchesStacks?: boolean;
  /** Describes the frame's caller, ends the stack, or returns `undefined` to leave the frame to the next unwinder and then to gdb. */
  unwind(frame: PendingFrame, target: Target, options: Options): UnwindInfo | StackEnd | undefined;
  /** Signals that the runtime raises on purpose, such as `SIGSEGV`. Each is offered to `signalRanges` and `passesSignal` first. */
  signals?: string[];
  /** Signals that the program always gets at once. A runtime that repeats one until it is handled cannot wait for `passesSignal`. */
  routineSignals?: string[];
  /** True hands the signal to the program without a stop. `frame` is the one that it interrupted. */
  passesSignal?(signal: Signal, frame: PendingFrame, target: Target, options: Options): boolean;
  /**
   * Where signals of this one's name and `code` pass, which gdb then decides without the hook. It is asked before
   * `passesSignal`, about each of `signals` that no known range covers. If a range covers this one, it passes too.
   */
  signalRanges?(signal: Signal, frame: PendingFrame, target: Target, options: Options): SignalRange[] | undefined;
}

/** Code in which a signal passes. It holds for one process, until a library is loaded or unloaded or the hooks change. */
export interface SignalRange {
  /** The address of its first instruction. */
  readonly start: bigint;
  /** The address after its last. */
  readonly end: bigint;
  /** If present, only a fault at an address from `start` to just before `end` passes. */
  readonly faultsAt?: { readonly start: bigint; readonly end: bigint };
  /** For code that may be freed: the memory that the answer rests on. The range ends once any of it changes or is unmapped. */
  readonly dependsOn?: readonly { readonly address: bigint; readonly length: number }[];
}

/** A signal that the program is about to get. */
export interface Signal {
  /** Such as `SIGSEGV`. */
  readonly name: string;
  /** Its `si_code`, which is above 0 if the processor or the kernel raised it. */
  readonly code: number;
  /** For a fault, the address that caused it. */
  readonly address?: bigint;
}

/** Changes how a stack is shown. */
export interface FrameFilter<Options = HookOptions> extends Hook<Options> {
  /** Drops, renames, folds, reorders or multiplies frames. As a generator, it runs only as far as the user looks. */
  filter(frames: Iterable<Frame>, target: Target, options: Options): Iterable<Frame>;
  /** How expressions are read on the rows whose `guest.runtime` is this hook's name, unless a guest debugger has that name too. */
  expressions?: ExpressionRules;
}

/** Says what generated code is: its names, and its lines in the source. It needs one of the three functions. */
export interface JitReader<Options = HookOptions> extends Hook<Options> {
  /** Decodes an entry of GDB's JIT interface, or returns `undefined` to leave it to the next reader. */
  read?(entry: JitEntry, target: Target, options: Options): CodeRegion[] | undefined;
  /** Finds the region around an address, for code that is never registered. The answer lasts one stop. */
  lookup?(pc: bigint, target: Target, options: Options): CodeRegion | undefined;
  /** Gives the regions that are new since the last call, oldest first. One named `''` only clears its range. */
  poll?(target: Target, options: Options): Iterable<CodeRegion>;
}

/** A command of the Debug Console and of gdb scripts. Its `name` is what the user types: one word, or several. */
export interface Command<Options = HookOptions> extends Hook<Options> {
  /** What `help NAME` prints. The first line is the summary. */
  help?: string;
  /** `args` is the rest of the line. The result is printed; what is thrown becomes the command's error. */
  run(args: string, target: Target, options: Options): string | void;
  /** Candidates for the last word of `text`, the arguments so far. Those that do not start with that word are left out. */
  complete?(text: string, target: Target, options: Options): string[];
}

/** Gives an unwinder its types. Export the result as the module's default, alone or in an array. */
export function defineUnwinder<Options = HookOptions>(unwinder: Unwinder<Options>): Unwinder<Options> {
  return unwinder;
}

/** Gives a frame filter its types. Export the result as the module's default, alone or in an array. */
export function defineFrameFilter<Options = HookOptions>(filter: FrameFilter<Options>): FrameFilter<Options> {
  return filter;
}

/** Gives a JIT reader its types. Export the result as the module's default, alone or in an array. */
export function defineJitReader<Options = HookOptions>(reader: JitReader<Options>): JitReader<Options> {
  return reader;
}

/** Gives a console command its types. Export the result as the module's default, alone or in an array. */
export function defineCommand<Options = HookOptions>(command: Command<Options>): Command<Options> {
  return command;
}
