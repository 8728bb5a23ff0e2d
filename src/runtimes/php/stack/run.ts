export interface VmRegisters {
  call?: bigint;
  instruction?: bigint;
}

/** One native call of the interpreter's loop. It has no `call` before its prologue has ended, or once it is returning. */
export interface Run extends VmRegisters {
  /** True if it is in JIT code, which uses the instruction's register for other things too. */
  isCompiled: boolean;
  /** True if it stopped at any instruction, and not at a native call. */
  isInterrupted: boolean;
}
