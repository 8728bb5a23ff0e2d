/** What the adapter and the bridge tell each other about the user's code, and about steps through code that is not. */

/** Regular expressions, in the syntax that JavaScript and Python share. All that are given must be found. */
export interface CodeRule {
  file?: string;
  function?: string;
  module?: string;
  /** That of the source line. The bridge takes the function's first, so that one verdict holds for all of it. */
  text?: string;
}

/** Code whose source is on disk is the user's, unless `notMine` has a rule for it and `mine` has none. */
export interface CodeRules {
  mine: CodeRule[];
  notMine: CodeRule[];
}

/** Where a run of the selected thread through library code is to end. */
export interface RunEnds {
  /** The frame whose running again ends it, be that by a return or by an exception. */
  level?: number;
  /** Whether a call of any of the user's functions does. */
  atEntries: boolean;
  /** In place of that frame's running again: any line of the user's in its function, or else that function's return. */
  atLines?: boolean;
  exceptLine?: number;
}

/** `entry` is for a call of the user's function, and for one of the lines. */
export type Arrival = 'entry' | 'return';

/** A program or library that is loaded. */
export interface CodeModule {
  path: string;
  /** The separate file in which gdb has found its debug information. */
  debugPath?: string;
}

/** The part of `AdapterCalls` that is about the user's code. */
export interface StepCalls {
  /** `entersLibraries` is for the steps of guests. */
  set_code_rules(args: { rules: CodeRules; entersLibraries: boolean }): null;
  /** The selected process's modules for which `set_entry_points` has not been called. */
  modules_without_entry_points(args: object): CodeModule[];
  /** By a module's path: where its code may enter the user's, counted from the start of `.text`. */
  set_entry_points(args: { offsets: Record<string, number[]> }): null;
  /**
   * The first of the selected thread's innermost frames whose function is the user's. In optimised code such a frame
   * can be on a library's line.
   */
  users_function_level(args: { count: number }): number | null;
  /** It may be called again before each move of one step. */
  set_run_ends(args: RunEnds): null;
  /** Null unless one of those ends was reached since the last call. */
  take_arrival(args: object): Arrival | null;
  clear_run_ends(args: object): null;
  /** Takes the instructions that a step has written out of the program's code, or puts them back. */
  hide_entries(args: { isHidden: boolean }): null;
  /** Lets an exception end the thread's next move, if it gets out of the frame or into it. False if nothing can throw. */
  follow_exceptions(args: { leavesFrame: boolean; followsJumps: boolean }): boolean;
}
