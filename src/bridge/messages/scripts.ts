/** What the adapter, gdb and the guest debuggers tell each other about breakpoints and steps in scripts. */
import type { Thread } from '../../api';
import type { HitRange } from '../data-protocol';
import type { ProgramState } from './channel';
import type { Hex } from './hex';

/** A line for which gdb has no code, and which a guest debugger may claim. */
export interface ScriptBreakpoint {
  id: number;
  path: string;
  line: number;
  condition?: string;
  hits: HitRange;
  /** Printed in place of stopping: text and expressions in turn, starting with text. */
  log?: string[];
  /** gdb's pending breakpoint for the line, which the console can disable or make temporary. */
  nativeNumber?: number;
}

/** What the user wants of all guests, apart from a step. */
export interface ScriptWishes {
  breakpoints: ScriptBreakpoint[];
  /** The languages whose uncaught exceptions stop the program. */
  uncaught: string[];
  /** By language: the section that a loaded file must have before its place in `uncaught` counts, and costs anything. */
  onlyWith: Record<string, string>;
  wantsAgents: boolean;
}

export interface ScriptStep {
  id: number;
  kind: 'over' | 'into' | 'out' | 'enter' | 'return';
  thread: Thread;
  /** Without one, the step is for every guest debugger. */
  runtime?: string;
  /** Set if `justMyCode` is off. */
  entersLibraries?: boolean;
}

/** A guest debugger's word on a breakpoint: a line, or a reason. */
export interface ScriptBinding {
  id: number;
  line?: number;
  reason?: string;
  isFinal?: boolean;
}

/** A breakpoint whose condition holds, or could not be evaluated. */
export interface ScriptHit {
  id: number;
  logged: string[];
  error?: string;
}

export interface ScriptException {
  type: string;
  message: string;
  trace?: string;
}

/** What a guest debugger's trap found. */
export interface TrapEvent {
  runtime: string;
  hits?: ScriptHit[];
  endsStep?: number;
  exception?: ScriptException;
  isAnswer?: boolean;
  /** The number by which `run_work` finds it. */
  work?: number;
}

/** A stop that a guest debugger made for the user. */
export interface ScriptStop {
  runtime: string;
  /** The ids of the breakpoints that stop the program. */
  ids: number[];
  exception?: ScriptException;
}

/** What a step needs to know of a row. */
export interface StepRow {
  level: number;
  /** Present on a guest row. */
  runtime?: string;
  /** The source of a native row that is not dimmed. */
  path?: string;
}

/** gdb's next move in a step that may cross languages. */
export interface ScriptMove {
  kind: 'continue' | 'next' | 'step' | 'finish' | 'until';
  address?: Hex;
}

/** Bytes are passed by a pointer to a copy on the stack. */
export type CallArgument = { value: Hex } | { base64: string };

/** The part of `AdapterCalls` that is about guest debuggers. All but the first may run the program unseen. */
export interface ScriptCalls {
  /** True if a process has to hear of them by `apply_script_wishes`, which needs the program stopped. */
  set_script_wishes(args: { wishes: ScriptWishes }): boolean;
  /** `isResuming` says that the program is about to run, so that no thread need wait for the guests. */
  apply_script_wishes(args: { isResuming: boolean }): ScriptBinding[];
  /**
   * For the selected thread. Without a move, the step is gdb's alone, as one from native code is if `keepsNative`.
   * With `isTopDimmed`, the thread stands in a library while the user looks at their own frame.
   */
  begin_script_step(args: { direction: 'over' | 'into' | 'out'; keepsNative: boolean; isTopDimmed: boolean }): {
    move?: ScriptMove;
    hasRuntime: boolean;
  };
  /** Null when the step has ended. `isOwnEnd` says that gdb has completed the last move. */
  next_script_move(args: { isOwnEnd: boolean }): ScriptMove | null;
  end_script_step(args: object): null;
  /** Tells the guest debuggers that their processes are to run on alone. */
  leave_scripts(args: object): null;
  /** As `call_filters`, for a call that may evaluate in a guest. */
  run_filters(args: { method: string; args: object }): unknown;
}

/** The part of `HostCalls` that changes or runs the program. After those that do, the host asks for `program_state`. */
export interface GuestAccessCalls {
  program_state(args: object): ProgramState;
  can_run(args: object): boolean;
  is_local(args: object): boolean;
  select_thread(args: { id: number }): null;
  read_register(args: { name: string }): Hex;
  is_in_system_call(args: object): boolean;
  fail_system_call(args: { error: number }): null;
  write_register(args: { name: string; value: Hex }): null;
  write_memory(args: { address: Hex; base64: string }): null;
  set_trap(args: { address: Hex; isWanted: boolean }): null;
  /** `buffers` has the bytes of each argument that was given as bytes, as the function left them. */
  call_function(args: { address: Hex; args: CallArgument[] }): { value: Hex; buffers: string[] };
  run_to_answer(args: { timeout: number }): boolean;
}

/** The part of `BridgeCalls` that reaches the guest debuggers of the selected process. */
export interface GuestDebuggerCalls {
  /** A plan that a hook has had already is applied again only if `isLoading`, which also means that there are no frames. */
  apply_plan(args: { wishes: ScriptWishes; step?: ScriptStep; isLoading: boolean }): ScriptBinding[];
  trap_hit(args: { address: Hex }): TrapEvent[];
  run_work(args: { work: number }): TrapEvent | null;
  /** The runtimes in which the selected thread can be stepped, and how the names of runtimes' files begin. */
  steppable(args: object): { runtimes: string[]; files: string[] };
  /** Whether a guest debugger has taken on a step. */
  has_step(args: { id: number }): boolean;
  native_functions(args: object): Hex[];
  is_step_suspended(args: object): boolean;
  step_rows(args: { start: number; count: number }): StepRow[];
  disconnect_guests(args: object): null;
}
