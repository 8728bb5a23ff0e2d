/** The little that depends on the processor. Lua generates no code, so this is only about the C compiler's. */

export interface Processor {
  /** The registers that keep their value across a call. */
  calleeSaved: string[];
  /** Where the direct calls and jumps in some code may lead, from its start. Some may be false. */
  branchTargets(code: Buffer): number[];
  /** Whether a short function loads a pointer from that offset of a struct. A sanitizer has it compute the address first. */
  loadsPointerAt(code: Buffer, offset: number): boolean;
  /** Whether a short function stores a `double`, and no narrower or wider number. */
  storesDouble(code: Buffer): boolean;
}
