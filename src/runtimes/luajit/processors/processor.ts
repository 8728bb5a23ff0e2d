/** What the rest of the built-in asks of a processor. LuaJIT's VM is written in assembly, anew for each. */
import type { GuestProcess, Module, PendingFrame, Struct, Target, UnwindInfo } from '../../../api';
import type { Layout } from '../versions';

export interface Processor {
  /** What the VM keeps in registers. */
  registers: {
    base: string;
    pc: string;
    /** Points at the dispatch table, or at a fixed distance from it. `DispatchOffsets` count from there. */
    dispatch: string;
    /** Holds the base around calls that need no `lua_State`. */
    parkedBase: string;
    /** Holds the `lua_State` while a trace is left. */
    exitingState: string;
  };
  /** The native frame of one entry into the VM, from its stack pointer. */
  cframe: Struct<{
    resultCount: 'i32';
    state: 'pointer';
    pc: 'pointer';
    previous: 'pointer';
    returnAddress: 'pointer';
  }>;
  /** Where the VM keeps one: its register, and how far into that frame it points. */
  framePointer?: { register: string; offset: bigint };
  /** The frame while a trace runs in it. A trace lowers the stack pointer further by its own adjustment. */
  traceFrame: FrameShape;
  /** The same between two bytecodes. */
  interpreterFrame: FrameShape;
  /** Finds the VM from a function of the C API that calls into it; `undefined` if it is built in another way. */
  findVm(target: Target, caller: bigint, module: Module): VmCode | undefined;

  /** The largest page that a kernel may use, in bytes. */
  maxPageSize: number;
  /** The kernel's numbers for those that the agent makes. */
  systemCalls: Record<'openat' | 'read' | 'close', number>;
  /** The code of the agent's page, for one VM. */
  agentCode(links: AgentLinks): AgentCode;
  /** At a function's first instruction, where it will return to, and the stack pointer then. */
  returnOf(guest: GuestProcess): { address: bigint; sp: bigint };
  /** Makes the current thread leave its trace, whose code ends there, as if a guard of that snapshot had failed. */
  takeExit(guest: GuestProcess, vm: VmCode, snapshot: number, traceEnd: bigint): void;
  /** Makes it go on in the interpreter at a bytecode, in place of the root trace at whose first instruction it stands. */
  skipTrace(guest: GuestProcess, vm: VmCode, pc: bigint): void;
  /** If it waits in a system call, makes it run a function that never returns instead. Says whether it does. */
  replaceWait(guest: GuestProcess, address: bigint, argument: bigint): boolean;
}

/** The functions of the C API that the agent calls. */
export const AGENT_IMPORTS = [
  'lua_getfield',
  'lua_getupvalue',
  'lua_isyieldable',
  'lua_pcall',
  'lua_pushcclosure',
  'lua_pushlstring',
  'lua_pushvalue',
  'lua_replace',
  'lua_sethook',
  'lua_setupvalue',
  'luaJIT_setmode',
  'luaL_error',
  'luaL_loadbuffer',
  'luaopen_base',
] as const;

/** The functions of the agent's page that its Lua half calls. */
export const AGENT_EXPORTS = [
  'read',
  'readByte',
  'write',
  'systemCall',
  'readValue',
  'writeValue',
  'guarded',
  'survey',
] as const;

/** What the agent's code refers to. */
export interface AgentLinks {
  target: Target;
  layout: Layout;
  dispatch: bigint;
  hooks: HookState;
  functions: Record<(typeof AGENT_IMPORTS)[number], bigint>;
}

export interface AgentCode {
  bytes: Buffer;
  offsets: Record<(typeof AGENT_EXPORTS)[number] | 'breakOff', number>;
}

/** Where the VM keeps its hook, from the dispatch table. */
export interface HookState {
  mask: bigint;
  /** Counts down. The value from which it starts follows it. */
  count: bigint;
  function: bigint;
  /** The address of the function that calls the hooks which are due before an instruction. */
  dispatcher: bigint;
}

/** How an entry's native frame stands at one instruction. */
export interface FrameShape {
  /** False in a prologue or an epilogue. */
  isComplete: boolean;
  /** From the stack pointer to where the complete frame begins. */
  cframeOffset: bigint;
  callerRegisters(target: Target, cframe: bigint, frame: PendingFrame): UnwindInfo['registers'] & { sp: bigint };
}

/** The VM's machine code in one process: what the stack and the registers hold at each of its instructions. */
export interface VmCode {
  /** The row of `VERSIONS` that this code belongs to. */
  readonly version: string;
  readonly range: Range;
  readonly offsets: DispatchOffsets;
  /** Functions that keep the platform's calling convention, and are no entries into the VM. */
  readonly helpers: Range;
  /** The function through which the interpreter calls C for the FFI. */
  readonly ffiCall: Range;
  /** Where a trace jumps when a guard fails, and when it ends in the interpreter. */
  readonly traceExits: { failed: bigint; ended: bigint };
  /** Absent if the VM calls hooks in an unknown way. Stacks do not need it. */
  readonly hooks?: HookState;

  /** For a pc in `range`. While a trace is left, the stack pointer says nothing. */
  frameAt(pc: bigint): FrameShape | 'leaving a trace';
  /** The same for the few instructions that LuaJIT generates to lead into its VM; `undefined` for any other code. */
  frameAtStub(target: Target, pc: bigint): FrameShape | 'leaving a trace' | undefined;

  /** Whether the end of a trace has loaded the interpreter's registers, which a failed guard has not. */
  hasLoadedBase(pc: bigint): boolean;
  /** Whether the pc's register points at the next bytecode, and not past the current one. */
  isBeforeFetch(pc: bigint): boolean;
  /** Whether the base is a callee's already, and the pc's register holds its link. */
  isCalling(pc: bigint): boolean;
  /** Whether a return has lowered the base, so that the base and the pc belong together again. */
  hasReturned(pc: bigint): boolean;
  /** For the instructions that make a link or take one apart, as on the way back to C, to `pcall` or from a metamethod. */
  startInReturn(pc: bigint, registers: ReturnRegisters, layout: Layout): Start | undefined;
}

export interface ReturnRegisters extends Record<'link' | 'base' | 'parkedBase', bigint> {
  /** Any register by its name, if the frame has been interrupted. */
  other: (name: string) => bigint | undefined;
}

/** From the dispatch table. */
export interface DispatchOffsets {
  global: bigint;
  /** Inside a trace, its number; 0 on a processor whose traces do not note it. */
  vmState: bigint;
  runningState: bigint;
  /** Null outside traces. */
  traceBase: bigint;
  traces: bigint;
  /** The handlers that are in use, and those that hooks and the recorder do not replace. */
  handlers: bigint;
  plainHandlers: bigint;
}

/** Where a walk of a Lua stack begins. */
export interface Start {
  base: bigint;
  /** Points past the current instruction. */
  pc?: bigint;
  /** In place of the one in the stack, which is yet to be written or already overwritten. */
  link?: bigint;
  /** The frame at `base` is only half there, so it is its caller that comes first. */
  skip?: boolean;
}

export interface Range {
  start: bigint;
  end: bigint;
}

export const holds = ({ start, end }: Range, pc: bigint): boolean => start <= pc && pc < end;
