/** Where generated code keeps things on one processor. Offsets are in bytes. */
export interface FrameLayout {
  registers: {
    /** Under the name that the instruction analysis gives it. */
    framePointer: string;
    /** Its number in the compilers' records of variables. */
    framePointerNumber: number;
    /** Where a call leaves its return address, if not on the stack. */
    link?: string;
    thread: string;
    /** The address of the bytecode that the interpreter runs. */
    bytecode: string;
    /** Like `callerSp`, it holds only on the way into a method. */
    method: string;
    callerSp: string;
    /** Those that C++ keeps across a call, and Java code uses freely, in the form that marks them as lost. */
    clobbered: Record<string, undefined>;
  };
  /** From the frame pointer of an interpreted frame. That of a static native method has its class in `nativeClass`. */
  interpreted: {
    callerSp: bigint;
    method: bigint;
    locals: bigint;
    bytecode: bigint;
    nativeClass: bigint;
    /**
     * Where the frame's fixed part ends. Set if a callee builds its frame in the unused part of this one's expression
     * stack, so that the caller's stack pointer may lie under the callee's.
     */
    fixedEnd?: bigint;
  };
  /** From the frame pointer of the call stub, through which C++ calls Java. */
  entry: { callWrapper: bigint; savedRegisters: Record<string, bigint> };
}
