/** A piece of generated code, usually one function. */
export interface CodeRegion {
  /** Names its frames; a function breakpoint with this name stops at `start`. */
  name: string;
  /** Its first address, where it is entered. */
  start: bigint;
  /** The address after its last. */
  end: bigint;
  /** The file that it was compiled from; a relative path starts at the program's `cwd`. */
  source?: string;
  /** In any order. Each entry holds up to the next address. */
  lines?: CodeLine[];
}

/** Where the code of a source line begins. */
export interface CodeLine {
  /** The address of an instruction: a breakpoint may be written there. */
  address: bigint;
  /** Counted from 1; 0 marks code that has no line. */
  line: number;
  /** Its file, where that is not the region's, as for inlined code. */
  source?: string;
}

/** What a program has announced through GDB's JIT interface. */
export interface JitEntry {
  /** Where the bytes are in the program: the entry's `symfile_addr`. */
  address: bigint;
  /** A copy of them. */
  bytes: Uint8Array;
}
