/** Every call, in interfaces that are named for the caller. */
import type { TypeLayout } from '../../api';
import type { ScriptVariable } from '../data-protocol';
import type { FrameBatch, FrameState } from './frames';
import type { CodePlace, GuestChanges, GuestSpec } from './generated-code';
import type { Hex } from './hex';
import type { Dormancy, HookState, HookSwitch, StopDetails, ValueDescription } from './hooks';
import type { NamedThread, ProgramCalls } from './program';

export interface AdapterCalls {
  frames(args: { start: number; count: number }): FrameBatch;
  /** Null if one has no name, and so is better described by MI. */
  threads(args: object): NamedThread[] | null;
  /** Unlocks the pseudo-terminal whose master gdb inherited, and gives its path. */
  unlock_terminal(args: { descriptor: number }): string;
  /** With `dormant`, no host is started until there is something to ask one. */
  connect_host(args: { path: string; dormant?: Dormancy }): null;
  /** Follows GDB's JIT interface from now on. */
  watch_registrations(args: object): null;
  change_guest_breakpoints(args: { added: GuestSpec[]; removed: number[] }): GuestChanges;
  /** Null when no reader is active. */
  locate_code(args: { addresses: Hex[] }): (CodePlace | null)[] | null;
  /** If the selected thread is at the start of a function: where gdb's `step` would stop in it. */
  after_prologue(args: object): Hex | null;
  /** For the innermost physical frame of the selected thread. */
  frame_state(args: object): FrameState;
  stop_details(args: object): StopDetails;
  /** Makes gdb ask again which hooks are active, and unwind again. */
  hooks_changed(args: object): null;
  /** Takes over changed settings, which `hooks_changed` then puts into force. */
  set_dormancy(args: { dormant?: Dormancy }): null;
  /** Makes gdb's commands those of the hooks. */
  define_commands(args: object): null;
  /** Null while no host has been started. */
  list_hooks(args: object): HookState[] | null;
  switch_hooks(args: { switches: HookSwitch[] }): null;
  /** Differs after any change to the unwinders and frame filters of gdb scripts. */
  script_hooks_version(args: object): string;
  script_variables(args: { serial: number }): ScriptVariable[];
  /** Text for the user. */
  explain_frame(args: { level: number }): string;
  /** The text of a recording's file. */
  record_stop(args: object): string;
  /** Says that a console command may have changed the program behind our back. */
  forget_memory(args: object): null;
  /** Passes a call on to the host; null when no filter is active. */
  call_filters(args: { method: string; args: object }): unknown;
  /** The host's page of rows, or, if it has nothing to add, gdb's frames from `walked` up to the page's end. */
  stack_page(args: { start: number; count: number; walked: number }): { page: unknown } | { batch: FrameBatch };
}

export interface HostCalls extends ProgramCalls {
  pending_register(args: { number: number }): Hex | null;
  frame_register(args: { level: number; number: number }): Hex | null;
  frames(args: { start: number; count: number }): FrameBatch;
  jit_descriptors(args: object): Hex[];
  guest_specs(args: object): GuestSpec[];
  symbol(args: { name: string }): Hex | null;
  symbol_at(args: { address: Hex }): { name: string; offset: number } | null;
  layout(args: { name: string }): TypeLayout | null;
  value_at(args: { address: Hex; name: string }): ValueDescription;
  global_value(args: { name: string }): ValueDescription | null;
  frame_values(args: { level: number; arguments: boolean }): Record<string, ValueDescription>;
  evaluate(args: { level: number; expression: string }): ValueDescription;
  value_child(args: { handle: number; key: string | number | null }): ValueDescription;
  value_text(args: { handle: number; form: 'integer' | 'float' | 'display' }): string;
}
