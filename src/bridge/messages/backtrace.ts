/** The Call Stack's rows, reduced to what gdb's `backtrace` prints. */
import type { Hex } from './hex';

export interface BacktraceRow {
  name: string;
  /** Absent from a label, such as the one that says why a stack ends. */
  frame?: { level: number; pc: Hex };
  /** The file that a hook shows in place of the one in the debug information. */
  hookPath?: string;
  line?: number;
  /** Whether it is folded under an earlier row. */
  isFolded: boolean;
  /** Whether to list the native frame's arguments, and its locals. */
  hasNativeArguments: boolean;
  hasNativeLocals: boolean;
  /** Whether `backtrace_variables` has any for it. */
  hasVariables: boolean;
  /** Stands for the variables that a gdb script's filter shows in place of the native ones. */
  scriptVariables?: number;
}

export interface BacktraceVariable {
  name: string;
  value: string;
}
