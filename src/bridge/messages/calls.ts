/** Every call, in three interfaces that are named for the caller: `AdapterCalls`, `HostCalls` and `BridgeCalls`. */
import type { TypeLayout } from '../../api';
import type { DataCalls, HitRule } from '../data-protocol';
import type { BacktraceRow, BacktraceVariable } from './backtrace';
import type { FormatterCalls } from './formatters';
import type { FrameBatch, FrameState, PageRange, StackPage } from './frames';
import type { CodePlace, GuestChanges, GuestSpec, GuestUpdate, HitAnswer } from './generated-code';
import type { Hex } from './hex';
import type {
  Characters,
  CommandCall,
  CommandOutcome,
  FrameFacts,
  HookState,
  HookSwitch,
  ReceivedSignal,
  StopDetails,
  SymbolOffset,
  TypeFacts,
  UnwindReply,
  UnwindRequest,
  ValueDescription,
} from './hooks';
import type { NamedThread, ProgramCalls } from './program';
import type { Dormancy, Routes, SignalVerdict } from './routes';
import type { GuestAccessCalls, GuestDebuggerCalls, ScriptCalls } from './scripts';
import type { StepCalls } from './steps';
import type { LogicalChoice, SavedRegisters, SchedulerReport, ThreadQuery, ThreadReport } from './threads';

/** Whose values gdb's display settings have: the user's, those that the views need, or those for a running program. */
export type SettingsProfile = 'user' | 'views' | 'running';

/** The part of `AdapterCalls` that is about gdb and the program. */
export interface CoreCalls {
  frames(args: PageRange): FrameBatch;
  /** Null if one has no name, and so is better described by MI. */
  threads(args: object): NamedThread[] | null;
  /** For the stopped process of the selected thread. */
  thread_report(args: { query: ThreadQuery; afterStep: boolean }): ThreadReport;
  /** The same under another name, so that the adapter does not repeat a search unasked at the next stop. */
  thread_search: CoreCalls['thread_report'];
  /** If the selected thread is at the start of a function: where gdb's `step` would stop in it. */
  after_prologue(args: object): Hex | null;
  set_hit_rule(args: HitRule): null;
  /** Puts a profile in force, and tells whether the profiles differ at all. */
  use_settings(args: { profile: SettingsProfile }): boolean;
  /** Whether the views are in hex from now on, once the output radix is set to match. */
  toggle_hex(args: object): boolean;
  /** Unlocks the pseudo-terminal whose master gdb inherited, and gives its path. */
  unlock_terminal(args: { descriptor: number }): string;
  /** Says that a console command may have changed the program behind our back. */
  forget_memory(args: object): null;
  /** Differs after any change to the unwinders and frame filters of gdb scripts. */
  script_hooks_version(args: object): string;
  /** For a server that has just been connected to: see workarounds/unknown_pointer_masks.py. */
  repair_pointer_masks(args: object): null;
  /** Reads the libraries of a process that gdb is about to attach to, and starts a host if it will need one. */
  preload_libraries(args: { paths: string[] }): null;
  /** Once gdb has attached. */
  drop_preloaded(args: object): null;
  /** Makes `HookCalls` available. Without `dormancy`, a host is started at once. */
  connect_host(args: { path: string; dormancy?: Dormancy }): null;
}

/** The part of `AdapterCalls` that exists after `connect_host`. From then on `frames` may wake the host too. */
export interface HookCalls extends Pick<CoreCalls, 'frames'>, ScriptCalls, StepCalls {
  /** If the host has nothing to add, this gives gdb's frames from `walked` up to the page's end. */
  stack_page(args: PageRange & { walked: number }): StackPage;
  /** Passes on one of hooks/protocol.ts's `FilterCalls`, unread. Null when no filter is active. */
  call_filters(args: { method: string; args: object }): unknown;
  /** Until `leave_logical_thread`, the selected thread stands for this one. */
  enter_logical_thread(args: LogicalChoice & { hasRegisters: boolean }): null;
  leave_logical_thread(args: object): null;
  /** Null when no reader could know any of the addresses. */
  locate_code(args: { addresses: Hex[] }): (CodePlace | null)[] | null;
  /** For the innermost physical frame of the selected thread. */
  frame_state(args: object): FrameState;
  /**
   * It does the work that guest debuggers have stopped the program for, and so may run it unseen.
   * Before `connect_host` it exists too, and knows only of sanitizers.
   */
  stop_details(args: object): StopDetails;
  /** Follows GDB's JIT interface from now on. */
  watch_registrations(args: object): null;
  change_guest_breakpoints(args: { added: GuestSpec[]; removed: number[] }): GuestChanges;
  /** Makes gdb ask the host for its routes again, and unwind again. */
  hooks_changed(args: object): null;
  /** Takes over changed settings, which `hooks_changed` then puts into force. */
  set_dormancy(args: { dormancy?: Dormancy }): null;
  /** Makes gdb's commands those of the hooks. */
  define_commands(args: object): null;
  /** Null while the host sleeps. */
  list_hooks(args: object): HookState[] | null;
  switch_hooks(args: { switches: HookSwitch[] }): null;
  /** Text for the user. */
  explain_frame(args: { level: number }): string;
  /** The text of a recording's file. */
  record_stop(args: object): string;
}

/** What the adapter asks of the bridge, through the MI command `-framewright-call`. */
export type AdapterCalls = CoreCalls & DataCalls & HookCalls;

/** What the host asks of the bridge, while the bridge waits for an answer to one of `BridgeCalls`. */
export interface HostCalls extends ProgramCalls, GuestAccessCalls {
  /** Of the frame that the host is being asked about. */
  pending_register(args: { number: number }): Hex | null;
  /** On AArch64, the bits of a code address that hold its signature; null if the target does not say. */
  signature_mask(args: object): Hex | null;
  frame_register(args: { level: number; number: number }): Hex | null;
  frames(args: PageRange): FrameBatch;
  jit_descriptors(args: object): Hex[];
  guest_specs(args: object): GuestSpec[];
  symbol(args: { name: string }): Hex | null;
  /** In the module that begins at `start`. */
  symbol_in_module(args: { name: string; start: Hex }): Hex | null;
  symbol_at(args: { address: Hex }): SymbolOffset | null;
  layout(args: { name: string }): TypeLayout | null;
  value_at(args: { address: Hex; name: string }): ValueDescription;
  /** The object at `address` with the type of the variable `name` that is in scope at `pc`. */
  declared_value(args: { pc: Hex; name: string; address: Hex }): ValueDescription;
  global_value(args: { name: string }): ValueDescription | null;
  frame_values(args: { level: number; arguments: boolean }): Record<string, ValueDescription>;
  evaluate(args: { level: number; expression: string }): ValueDescription;
  value_child(args: { handle: number; key: string | number | null }): ValueDescription;
  value_children(args: { handle: number; start: number; count: number }): [string, ValueDescription | null][];
  value_cast(args: { handle: number; name: string }): ValueDescription;
  value_type(args: { handle: number }): TypeFacts;
  type_source(args: { handle: number; name: string }): string | null;
  template_argument(args: { handle: number; index: number }): string;
  value_characters(args: { handle: number }): Characters;
  value_text(args: { handle: number; form: 'integer' | 'float' | 'display' | 'summary' }): string;
}

/** What the bridge asks of the host. */
export interface BridgeCalls extends GuestDebuggerCalls, FormatterCalls {
  /** Settles which hooks are active for the files that are loaded now, and so what the host wants to be asked. */
  refresh_hooks(args: object): Routes;
  list_hooks(args: object): HookState[];
  switch_hooks(args: { switches: HookSwitch[] }): null;
  /** The answers for a frame and for up to `ahead` of its callers; none if no hook claims it. */
  unwind(args: UnwindRequest): UnwindReply[];
  /** Whether a hook says that the program expects the signal, and where others like it pass. */
  passes_signal(args: { signal: ReceivedSignal; frame: UnwindRequest }): SignalVerdict;
  frame_state(args: { pc: Hex }): FrameState;
  /** A page for the adapter; null when neither a filter nor a reader is active. */
  rows(args: PageRange): unknown;
  call_filters: HookCalls['call_filters'];
  locate_code: HookCalls['locate_code'];
  scheduled_threads(args: ThreadQuery): SchedulerReport[];
  saved_registers(args: Omit<LogicalChoice, 'id'>): SavedRegisters;
  /** Null when no reader is active. */
  update_guest(args: GuestUpdate): GuestChanges | null;
  /** For a breakpoint in generated code. Null if the expression names no variable that filters give the innermost row. */
  evaluate_at_hit(args: { expression: string; isCondition: boolean }): HitAnswer | null;
  /** Whether any of the first `count` rows has a name where gdb's frame has none. */
  names_a_frame(args: { count: number }): boolean;
  backtrace_rows(args: PageRange): { rows: BacktraceRow[]; last: boolean };
  /** For the row at `index`, if it still has that name. */
  backtrace_variables(args: { index: number; name: string }): BacktraceVariable[];
  run_command(args: CommandCall): CommandOutcome;
  /** For each candidate, the text that has yet to be typed. */
  complete_command(args: CommandCall): string[];
  /** Switches off a command that gdb cannot define, and tells the user why. */
  refuse_command(args: { name: string; reason: string }): null;
  /** Text for the user. */
  explain_frame(args: FrameFacts): string;
  /** The text of a recording's file. */
  record_stop(args: object): string;
}
