/**
 * The messages of the Python beside this file. They are JSON, so a 64-bit number travels as hex text.
 * The adapter reaches `AdapterCalls` through one MI command; the hook host reaches `HostCalls` over its socket.
 */
import type { FrameKind, Thread, TypeLayout } from '../api';
import type { HeldValue } from './data-protocol';

export type Hex = string;

export function toHex(value: bigint): Hex {
  return `0x${value.toString(16)}`;
}

/** One of gdb's frames, with the facts that tell whether to believe it. */
export interface PhysicalFrame {
  level: number;
  pc: Hex;
  sp: Hex;
  kind: FrameKind;
  name?: string;
  unwinder?: string;
  module?: string;
  language?: string;
  source?: { path: string; line: number };
  /** Set once a JIT reader has given the name and the source. */
  fromReader?: boolean;
  /** Present if a gdb script has a frame filter: what it gives once the stack is known this far. */
  shownAs?: ScriptFrame[];
  /** Checked only where no module holds the pc. */
  pcUnreadable?: boolean;
  /** Checked only where, besides, no hook found a caller. */
  pcInData?: boolean;
  /** Checked only where a hook unwound the frame. */
  spUnreadable?: boolean;
}

/** A frame from a gdb script's filter, as changes to one of gdb's. */
export interface ScriptFrame {
  level: number;
  name?: string;
  path?: string;
  line?: number;
  /** Present if the filter has its own idea of the frame's variables: the number by which to ask for them. */
  variables?: number;
  elided?: ScriptFrame[];
}

/** A variable that a gdb script's filter lists: one of the frame's own, a value of the filter's, or mere text. */
export type ScriptVariable = { name: string } | HeldValue | { name: string; text: string };

/** A change that the user makes to a hook for one session. */
export interface HookSwitch {
  kind: string;
  name: string;
  enabled?: boolean;
  priority?: number;
}

/** A hook as the host has it. */
export interface HookState extends Required<HookSwitch> {
  module: string;
  /** Whether it is asked about this program. */
  active: boolean;
  /** Whether a fault has switched it off. */
  faulted: boolean;
  /** A command's. */
  help?: string;
  /** The frames that an unwinder has claimed, or a filter changed, since the hooks were loaded. */
  frames: number;
  calls: number;
  /** With the time that gdb took to answer it. */
  milliseconds: number;
}

export interface FrameBatch {
  frames: PhysicalFrame[];
  /** Present when gdb has no more frames; with a reason if the last one is not the outermost. */
  end?: { reason?: string };
  /** Set when gdb may well know code that no module holds, as through an unwinder in one of the user's gdb scripts. */
  trustUnknownCode?: boolean;
}

/** Sent with every call to the host, so that it knows what it may still have cached. */
export interface ProgramState {
  /** Changes whenever memory or registers may have. */
  memory: number;
  /** Changes when a file is loaded or unloaded. */
  modules: number;
  /** Changes when the process is replaced. */
  process: number;
  /** gdb's number for the current thread. */
  thread: number;
}

export interface RegisterDescription {
  name: string;
  number: number;
  size: number;
  /** False for a view of other registers, such as `eax`. */
  raw: boolean;
}

export interface UnwindRequest {
  level: number;
  pc: Hex;
  sp: Hex;
  /** For how many callers answers are welcome too. */
  ahead?: number;
}

export interface UnwindReply {
  unwinder: string;
  /** Its sp, pc and, if it has one, special part. */
  id: Hex[];
  /** Pairs of a register's number and its value in the caller, starting with the pc and the sp. */
  saved: [number, Hex][];
  /** Numbers of the registers that the caller shares with this frame. */
  kept: number[];
  /** Why the stack ends here, if the caller is unknown. */
  end?: string;
}

export interface Activation {
  unwinders: boolean;
  filters: boolean;
  readers: boolean;
  /** The signals that hooks want to be asked about. */
  signals: string[];
  /** If present, unwinders want only the frames of generated code and of the modules with these paths. */
  onlyModules?: string[];
}

/** What makes the bridge start a host. */
export interface Dormancy {
  /** Whether unwinding generated code does. */
  unwinders: boolean;
  /** Whether naming it does, or a breakpoint that has no code. */
  readers: boolean;
  /** A stop does, once the program has one of these. */
  wakeSymbols: string[];
  /** The loading of a file with one of these names does, for a runtime whose signals come before any stop. */
  wakeFiles: string[];
  /** So does that of a file whose name starts with one of these, but only so that the first stop need not wait. */
  likelyFiles: string[];
}

export interface ReceivedSignal {
  name: string;
  code: number;
  address?: Hex;
}

/** Why the program stopped, where it was the bridge that stopped it. */
export interface StopDetails {
  signal?: { name: string; meaning: string };
  /** The ids of the breakpoints that were hit in generated code. */
  guestHits?: number[];
}

/** A call of GDB's JIT interface. Without `symfile`, the entry is withdrawn. */
export interface Registration {
  entry: Hex;
  symfile?: { address: Hex; size: number; base64?: string };
}

export type GuestLocation = { path: string; line: number } | { function: string };

/** A breakpoint that may stand for generated code. */
export interface GuestSpec {
  id: number;
  location: GuestLocation;
  condition?: string;
  /** The number of gdb's breakpoint for the same location in native code. */
  nativeNumber?: number;
}

export interface GuestPlace {
  address: Hex;
  /** Differs for each region that is or was at the address. */
  serial: number;
  name: string;
  path?: string;
  line?: number;
}

/** All the places of each breakpoint whose places have changed. */
export type GuestChanges = { id: number; places: GuestPlace[] }[];

/** What a JIT reader knows of an address. */
export interface CodePlace {
  name: string;
  /** Of the region. */
  start: Hex;
  /** The line reaches from `from` up to `to` without a break. */
  source?: { path: string; line: number; from: Hex; to: Hex };
}

/** Why a frame's variables cannot be relied on; null if they can, or if that is not known. */
export type FrameState = 'not-set-up' | 'destroyed' | null;

export interface ValueDescription {
  handle: number;
  type: string;
  address?: Hex;
  available: boolean;
}

export interface BridgeFailure {
  message: string;
  /** Set when memory was unreadable there. */
  address?: Hex;
}

/** A line on the socket. Either side may call while it waits for a result, so calls nest like a stack. */
export type ChannelMessage =
  { call: string; args: object; state?: ProgramState } | { result: unknown } | { error: BridgeFailure };

/** What gdb itself knows of how a frame was unwound. */
export interface FrameFacts {
  /** Of the frame to explain. */
  level: number;
  /** The one that unwinders were offered, which for an inlined call is further out. */
  physical: UnwindRequest;
  /** As gdb prints it. */
  id: string;
  /** The unwinders of gdb scripts that were asked, in order; null stands for ours. */
  asked: { name: string | null; claimed: boolean }[];
  /** The enabled frame filters of gdb scripts, in order. */
  scriptFilters: string[];
}

export interface AdapterCalls {
  frames(args: { start: number; count: number }): FrameBatch;
  /** Null if one has no name, and so is better described by MI. */
  threads(args: object): Required<Thread>[] | null;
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

export interface HostCalls {
  describe_process(args: object): { architecture: string; pointerSize: number; littleEndian: boolean; pid: number };
  describe_thread(args: object): Thread;
  registers(args: object): RegisterDescription[];
  /** Base64. */
  read_memory(args: { address: Hex; length: number }): string;
  /** Each instruction's offset from the address, its length and its text. It stops at unreadable memory. */
  disassemble(args: { address: Hex; count: number }): [number, number, string][];
  pending_register(args: { number: number }): Hex | null;
  frame_register(args: { level: number; number: number }): Hex | null;
  frames(args: { start: number; count: number }): FrameBatch;
  jit_descriptors(args: object): Hex[];
  guest_specs(args: object): GuestSpec[];
  symbol(args: { name: string }): Hex | null;
  symbol_at(args: { address: Hex }): { name: string; offset: number } | null;
  modules(args: object): { path: string; start: Hex; end: Hex }[];
  mappings(args: object): { start: Hex; end: Hex; offset: Hex; permissions?: string; path?: string }[];
  layout(args: { name: string }): TypeLayout | null;
  value_at(args: { address: Hex; name: string }): ValueDescription;
  global_value(args: { name: string }): ValueDescription | null;
  frame_values(args: { level: number; arguments: boolean }): Record<string, ValueDescription>;
  evaluate(args: { level: number; expression: string }): ValueDescription;
  value_child(args: { handle: number; key: string | number | null }): ValueDescription;
  value_text(args: { handle: number; form: 'integer' | 'float' | 'display' }): string;
}
