/** The calls of frame_variables.py, held_values.py and hit_rules.py. */
import type { Hex } from './protocol';

/** A value that gdb has no expression for. Until the program runs, `$_framewright_value(handle)` gives it. */
export interface HeldValue {
  name: string;
  handle: number;
  address?: Hex;
  /** That of the frame, in which expressions are read. */
  language: 'rust' | 'other';
}

/** What happens when a breakpoint whose condition is `$_framewright_hit(id)` is reached. */
export interface HitRule {
  id: number;
  condition?: string;
  /** Which of the hits that pass the condition count: those from `first` to `last`, and of these each `every`th. */
  hits: { first: number; last?: number; every: number };
  /** Printed in place of stopping: text and expressions in turn, starting with text. */
  log?: string[];
}

/** A variable as a variable object would show it. */
export interface VariableLook {
  value: string;
  type: string;
  /** For a struct, only whether it is 0 can be relied on. */
  childCount: number;
  printer?: { hasChildren: boolean };
  address?: Hex;
}

export interface DataCalls {
  /** The selected frame's, innermost block first. Where something is null, only MI can tell. */
  frame_variables(args: object): { name: string; look: VariableLook | null }[] | null;
  /** A pretty-printer's own line about a value, which MI leaves out if there are children. */
  printed_summary(args: { expression: string }): string | null;
  /** Some of the children that a pretty-printer gives a value. */
  printed_children(args: { expression: string; start: number; count: number; contiguous: boolean }): {
    children: HeldValue[];
    more: boolean;
    /** Why the children end early. */
    error?: string;
  };
  /** Every variable of that name in the selected frame, innermost first. */
  variables_named(args: { name: string }): HeldValue[];
  set_hit_rule(args: HitRule): null;
}
