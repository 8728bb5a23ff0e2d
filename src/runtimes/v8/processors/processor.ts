/** What the rest of the built-in asks of a processor: V8's registers and frames there, and a few of its instructions. */
import type { PendingFrame, Target } from '../../../api';

/** Where the return address is while there is no frame: so many bytes above the stack pointer, or in a register. */
export type ReturnAddressPlace = { above: bigint } | { register: string };

export interface Processor {
  registers: {
    /** Under the name that the instruction analysis gives it. */
    framePointer: string;
    /** A thread's own variables lie just below what it points at. */
    threadPointer: string;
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
  /** Where the frame through which C++ enters JavaScript saves that caller's registers, from its frame pointer. */
  entryFrame: Record<string, bigint>;
  /** Where code without a frame may have its return address, the likeliest first. */
  returnAddress: {
    /** Where a call puts it. */
    atEntry: ReturnAddressPlace;
    /** In the builtin that builds the frame of Sparkplug's code. */
    inSparkplugPrologue: ReturnAddressPlace[];
    /** In any other builtin. */
    inBuiltin: ReturnAddressPlace[];
    /** Also these, in a builtin that takes it off the stack to change the arguments. */
    whileArgumentsMove: ReturnAddressPlace[];
  };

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
  /** For a pc at the first instructions of a prologue, at a return, or in an epilogue that has dropped the frame. */
  placeAtFrameEdge(target: Target, pc: bigint): ReturnAddressPlace | undefined;
  /** The offset of the conditional branch that leads most closely before `offset`, from outside the range after `floor`. */
  branchInto(code: Buffer, floor: number, offset: number): number | undefined;
  /** The address of the deoptimizer, for the frame of its builtin while that has C++ compute the new frames. */
  deoptimizerOf(target: Target, builtin: PendingFrame): bigint;
}
