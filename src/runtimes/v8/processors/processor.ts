/** What the rest of the built-in asks of a processor: V8's registers and frames there, and a few of its instructions. */
import type { PendingFrame, Target } from '../../../api';

/** Where the return address is while there is no frame: so many bytes above the stack pointer, or in a register. */
export type ReturnAddressPlace = { above: bigint } | { register: string };

/** For a processor whose calls push the return address: where code without a frame may have it, the likeliest first. */
export interface ReturnsOnStack {
  /** Where a call puts it. */
  atEntry: ReturnAddressPlace;
  /** In the builtin that builds the frame of Sparkplug's code. */
  inSparkplugPrologue: ReturnAddressPlace[];
  /** In any other builtin. */
  inBuiltin: ReturnAddressPlace[];
  /** Also these, in a builtin that takes it off the stack to change the arguments. */
  whileArgumentsMove: ReturnAddressPlace[];
  /** For a pc at the first instructions of a prologue, at a return, or in an epilogue that has dropped the frame. */
  atFrameEdge(target: Target, pc: bigint): ReturnAddressPlace | undefined;
}

/** For a processor whose calls put the return address in a register. */
export interface ReturnsInRegister {
  linkRegister: string;
  /** Reads on from the pc until the code uses its return address. `undefined` if the frame is the code's own. */
  follow(target: Target, frame: PendingFrame, known: KnownOfCode): FollowedReturn | undefined;
}

export interface KnownOfCode {
  inCall: boolean;
  /** Whether a jump through a register leaves the code for good, once the frame is gone. */
  makesTailCalls: boolean;
}

export interface FollowedReturn {
  place: ReturnAddressPlace;
  /** The caller's stack pointer. */
  sp: bigint;
  /** True if no more than a jump through a register shows that there is no frame. */
  isByTailCall: boolean;
}

/** A frame that keeps the platform's convention. Its offsets are from the frame pointer. */
export interface SavingFrame {
  /** The caller's registers. */
  saved: Record<string, bigint>;
  callerSp: bigint;
}

export interface Processor {
  registers: {
    /** Under the name that the instruction analysis gives it. */
    framePointer: string;
    /** Of a C function. */
    firstArgument: string;
    /** Points into the thread's isolate, in all of V8's code. */
    roots: string;
    /** Holds the closure as a function is entered. */
    function: string;
    /** Like `dispatchTable`, what the interpreter gives a bytecode's handler. */
    bytecodeOffset: string;
    dispatchTable: string;
    /** Those that C++ keeps across a call, and V8's code uses freely, in the form that marks them as lost. */
    clobbered: Record<string, undefined>;
  };
  /** A thread's own variables begin where a register of one of these names points, and go on in the direction of `step`. */
  threadLocals: { pointers: string[]; step: bigint };
  /** How far into the isolate `registers.roots` points. */
  rootsBias: bigint;
  /** The slots of a frame, from its frame pointer. */
  frame: {
    /** The caller's stack pointer, which points at the receiver and then the arguments. */
    callerSp: bigint;
    returnAddress: bigint;
    callerFp: bigint;
    contextOrMarker: bigint;
    function: bigint;
    argumentCount: bigint;
    bytecodes: bigint;
    bytecodeOffset: bigint;
    /** In an entry frame: the frame pointer of the exit frame by which that C++ was called. */
    outerExitFrame: bigint;
  };
  /** The frame through which C++ enters JavaScript. */
  entryFrame: SavingFrame;
  /** A regular expression's, where that uses the register of the roots or saves registers above its return address. */
  regExpFrame?: SavingFrame;
  /** How the return address of code without a frame is found. That depends on where a call puts it. */
  returnAddress: ReturnsOnStack | ReturnsInRegister;

  /** How many bytes at the stack pointer the code has made room for, and fills only with the instruction at `pc`. */
  unwrittenBytes?(target: Target, pc: bigint): bigint;
  /** Whether the instruction before an address is a call. */
  followsCall(target: Target, address: bigint): boolean;
  /** Where the call before a return address goes, if it names its target. */
  directCallTarget(target: Target, returnAddress: bigint): bigint | undefined;
  /** The offset of the member whose address a function such as `return &isolate->member` gives. */
  offsetAddedBy(target: Target, getter: bigint): bigint | undefined;
  /** The offset from `registers.roots` of the first word that a builtin writes there. */
  firstRootWrittenBy(target: Target, builtin: bigint): bigint | undefined;
  /** Whether an address in optimised code is one of the exits to the deoptimizer. */
  isDeoptimizationExit(target: Target, address: bigint): boolean;
  /** Whether the compiled code at `start` has yet to begin its frame. */
  isBeforePrologue(target: Target, start: bigint, pc: bigint): boolean;
  /** The offset of the conditional branch that leads most closely before `offset`, from outside the range after `floor`. */
  branchInto(code: Buffer, floor: number, offset: number): number | undefined;
  /** The address of the deoptimizer, for the frame of its builtin while that has C++ compute the new frames. */
  deoptimizerOf(target: Target, builtin: PendingFrame): bigint;
}
