import type { Scope, VariableList } from './variables';

/** A frame whose caller is not known yet. It is valid only during the call of `unwind`. */
export interface PendingFrame {
  /** How far from the innermost frame, which is 0. */
  readonly level: number;
  /** The next instruction to run here: in every frame but the innermost, a return address. */
  readonly pc: bigint;
  /** The stack pointer in this frame. */
  readonly sp: bigint;
  /** A register of this frame, by name or by gdb's number; `undefined` if an inner frame lost it. */
  register(nameOrNumber: string | number): bigint | undefined;
}

/** An unwinder's answer: who this frame is, and how its caller's registers stood. */
export interface UnwindInfo {
  /** The identity of THIS frame. Stepping relies on it staying the same for as long as the frame lives. */
  id: {
    /** A stack address that does not move, such as the stack pointer before the call. */
    sp: bigint;
    /** A code address that does not move, such as the function's start. */
    pc: bigint;
    /** Tells apart frames that share both. */
    special?: bigint;
  };
  /**
   * The CALLER's registers, by name or by gdb's number; `pc` and `sp` are required.
   * `undefined` marks one as lost. Callee-saved registers that are left out keep their value.
   */
  registers: Record<string, bigint | undefined>;
  /** True if that caller may be a caller's caller. A row then says that frames may be missing. */
  maySkip?: boolean;
}

/** An unwinder's answer for a frame that is its own, but whose caller it cannot find. */
export interface StackEnd {
  /** Why, for the row that then ends the stack. */
  end: string;
}

/** How gdb came by a frame; `dummy` is a call that the debugger itself made. */
export type FrameKind = 'normal' | 'inline' | 'tailcall' | 'signal' | 'dummy';

/** How a row is drawn: `subtle` is dimmed, and `label` is a line of text. */
export type RowHint = 'normal' | 'subtle' | 'label';

/** A position in source text. */
export interface FrameSource {
  /** The file; a relative path starts at the program's `cwd`. */
  path: string;
  /** Counted from 1. */
  line: number;
  /** Counted from 1. */
  column?: number;
  /** The text, for source that is not on disk. It is called when the user opens the frame. */
  content?: () => string;
}

/** One frame, as plain data: decorate it with `{ ...frame, name }`. */
export interface Frame {
  /** The row's text; `??` where gdb knows no name. */
  name: string;
  /** The name that gdb or a JIT reader gave the native frame. Test this one, since an earlier filter may change `name`. */
  nativeName?: string;
  /** Which of gdb's frames this is, and so whose native variables it shows. */
  level: number;
  /** The next instruction to run here: in every frame but the innermost, a return address. */
  pc: bigint;
  /** The stack pointer in this frame. */
  sp: bigint;
  /** How gdb came by the frame. */
  kind: FrameKind;
  /** The name of the hook that unwound it. */
  unwinder?: string;
  /** The path of the program or library that holds the code. */
  module?: string;
  /** The source language, such as `c` or `c++`. gdb 12 does not tell that of native frames. */
  language?: string;
  /** What opens when the row is selected; without it, the disassembly does. */
  source?: FrameSource;
  /** How the row is drawn. */
  hint?: RowHint;
  /** Frames folded under this one: they follow it as dimmed rows. */
  elided?: Frame[];
  /** Present on a guest row. Its Locals are then `variables` alone, and the native ones get a scope of their own. */
  guest?: GuestOrigin;
  /** True if no native frame runs this row. `level`, `pc` and `sp` then only give it a place; it has no native variables. */
  detached?: boolean;
  /** True for the rows of a logical thread's `frames`, and for async callers and their labels. They are `detached` too. */
  suspended?: boolean;
  /** True if the stack is whole once it has this row, as at the start of a fiber. No label then says why gdb's frames end. */
  completesStack?: boolean;
  /** The row's own Locals, which in a native row stand before gdb's. It is called when the user selects the row. */
  variables?: VariableList;
  /** More sections of the Variables view, such as Globals. A hover searches Locals first, and then these in order. */
  scopes?: Scope[];
  /** A register of this frame; `undefined` if an inner frame lost it. */
  register(name: string): bigint | undefined;
}

/** Says that a row stands for a call in a guest language, and who made the row. */
export interface GuestOrigin {
  /** The name of the runtime, such as `cpython`. */
  runtime: string;
  /** Whatever the runtime needs to find the call again, such as the address of its record. It stays among hooks. */
  handle?: unknown;
}
