/** What gdb and the formatters tell each other. */
import type { Hex } from './hex';
import type { ValueDescription } from './hooks';

/** The types that some active formatter may list. The host has the last word on each. */
export interface FormattedTypes {
  /** Without white space. */
  names: string[];
  /** For Python's `re.search`, on the names of all types but pointers. */
  patterns: string[];
  pointerPatterns: string[];
}

/** A value that is offered to the formatters. It comes with each call, so that a new host can answer too. */
export interface FormatSubject {
  value: ValueDescription;
  /** Those of its type, a typedef's own first. */
  names: string[];
  /** Of the selected frame. Absent if hooks cannot ask for frames now. */
  level?: number;
}

/** A formatted value, or one of the rows under it: `path` has an index for each depth. */
export interface FormattedPlace {
  subject: FormatSubject;
  path: number[];
}

export interface FormattedPage extends FormattedPlace {
  start: number;
  count: number;
}

export interface FormattedKey extends FormattedPlace {
  /** An index comes as text too, since it may be large. */
  key: string;
  isIndex: boolean;
}

export interface FormattedAssignment extends FormattedPlace {
  text: string;
}

export interface FormattedRow {
  text: string;
  type?: string;
  hasChildren: boolean;
  /** How many children there are, if they are to be asked for by index. */
  length?: number;
  /** The handle of a native value whose children it has. */
  childrenOf?: number;
  canAssign: boolean;
  /** Its whole value, for expressions. */
  primitive?: { kind: 'integer' | 'float' | 'boolean' | 'string'; text: string };
}

/** A native value, or a row that the formatter made up. */
export type FormattedChildRow = { name: string; handle: number } | { name: string; path: number[]; row: FormattedRow };

/** The part of `BridgeCalls` that formatters answer. */
export interface FormatterCalls {
  /** Without a row, all have declined. `isListed` is false if none was even asked. */
  format_value(args: FormatSubject): { row?: FormattedRow; isListed: boolean };
  /** Null if the formatter has failed, or no longer gives these children. */
  formatted_children(args: FormattedPage): FormattedChildRow[] | null;
  /** The child that `[key]` means, or for a string also `.key`. */
  find_formatted_child(args: FormattedKey): FormattedChildRow | null;
  /** The writes that would store the text, or why there are none. */
  assign_formatted(args: FormattedAssignment): { writes: { address: Hex; base64: string }[] } | { refusal: string };
}
