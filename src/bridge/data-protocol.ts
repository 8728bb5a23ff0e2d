/** The adapter's messages about variables, expressions and hit counts. */
import type { Hex } from './messages/hex';
import type { SanitizerStops } from './messages/sanitizers';

/** A value that the bridge holds until the program runs. */
export interface HeldValue {
  name: string;
  handle: number;
}

/** A variable that a gdb script's filter lists: one of the frame's own, a value of the filter's, or mere text. */
export type ScriptVariable = { name: string } | HeldValue | { name: string; text: string };

/** A row of the Variables view. */
export interface ValueRow {
  name: string;
  /** Without a handle, this is why the value cannot be read. */
  value: string;
  handle?: number;
  type?: string;
  /** Evaluates to the row, in the frame's language. */
  expression?: string;
  /** For a local: how many of its name lie in blocks further in. */
  hiddenBy?: number;
  hasChildren?: boolean;
  /** How many children there are, if they are to be asked for by index. */
  length?: number;
  /** Whether each child is reached through all those before it. */
  isWalked?: boolean;
  /** Whether a formatter has replaced its members, which `raw_row` gives. */
  hasRaw?: boolean;
  isReadOnly?: boolean;
  /** Where a pointer points, and where any other value lies. */
  memory?: Hex;
}

export type StaticScope = 'file' | 'module';

export interface ChildrenPage {
  rows: ValueRow[];
  more: boolean;
  /** Why the children end early. */
  error?: string;
  /** If present, the page has not been reached yet: so many children lie before it. The same call walks on. */
  remaining?: number;
}

/** Hits from `first` to `last`, and of these each `every`th. */
export interface HitRange {
  first: number;
  last?: number;
  every: number;
}

/** What happens when a breakpoint whose condition is `$_framewright_hit(id)` is reached. */
export interface HitRule {
  id: number;
  condition?: string;
  /** Which of the hits that pass the condition count. */
  hits: HitRange;
  /** Printed in place of stopping: text and expressions in turn, starting with text. */
  log?: string[];
}

/** The part of `AdapterCalls` that variables/ answers. */
export interface DataCalls {
  /** The selected frame's, innermost block first except in Rust. Null, here and below, in a language that is left to variable objects. */
  locals(args: { hex: boolean }): ValueRow[] | null;
  statics(args: { scope: StaticScope; start: number; count: number; hex: boolean }): ChildrenPage;
  /** A result that is not `isPure` is kept, and never evaluated again. `whole` is for the clipboard. */
  evaluate(args: {
    expression: string;
    hex: boolean;
    isPure: boolean;
    mayCall: boolean;
    whole: boolean;
  }): ValueRow | null;
  children(args: { handle: number; start: number; count: number; hex: boolean }): ChildrenPage;
  describe(args: { handle: number; hex: boolean }): ValueRow;
  /** The same value without its formatter. */
  raw_row(args: { handle: number; hex: boolean }): ValueRow;
  /** Whether what gdb took for the result of a finished function can be believed. */
  knows_result(args: { expression: string }): boolean;
  assign(args: { handle: number; text: string; hex: boolean }): ValueRow;
  address_of(args: { handle: number }): Hex | null;
  stop_at_sanitizers(args: { reports: SanitizerStops }): null;
  /** An expression for the value that gdb's own commands can evaluate. */
  watchable(args: { handle: number }): string | null;
  /** Whether gdb by itself reads a condition as the views do, at a breakpoint with these places. */
  is_gdb_condition(args: { condition: string; addresses: Hex[] }): boolean;
  script_variables(args: { serial: number }): ScriptVariable[];
}
