import type { Hook, HookOptions } from './hook-kinds';
import type { Target, Value } from './target';
import type { Variable, VariableList } from './variables';

/** Changes how the values of some native types are shown. It ranks above gdb's pretty-printers. */
export interface Formatter<Options = HookOptions> extends Hook<Options> {
  /**
   * Names of native types, without qualifiers; a typedef's own name is tried first. `Shape` also applies behind a
   * `Shape *` or a `Shape &`. Only an entry with a `*` in it, such as `Shape *`, gets the pointer itself.
   */
  types: (string | RegExp)[];
  /** Describes the value's row, or returns `undefined` to leave it to the next formatter and then to gdb. */
  format(value: Value, target: Target, options: Options): Formatted | undefined;
}

/** What a formatter makes of a value. */
export interface Formatted extends Pick<Variable, 'type' | 'assign' | 'primitive'> {
  /** The text on the right. It is asked for at every step, so it should not read all of a large value. */
  value: string;
  /** What the row expands to, besides `[raw]`. */
  children?: FormattedChildren;
}

/** A row under a formatted value. Any `Variable` is one. */
export interface FormattedChild extends Omit<Variable, 'value' | 'children'> {
  /** Text, or a native value, which then is formatted, expanded, set and watched like any other. */
  value: string | Value;
  /** For a row whose `value` is text. */
  children?: FormattedChildren;
}

/**
 * A function is called only when the user expands the row; `indexed` and `listed` make one that is read by pages.
 * A native value, such as a `std::vector` among the members, lends its own children.
 */
export type FormattedChildren = FormattedChild[] | VariableList<FormattedChild> | Value;

/** Gives a formatter its types. Export the result as the module's default, alone or in an array. */
export function defineFormatter<Options = HookOptions>(formatter: Formatter<Options>): Formatter<Options> {
  return formatter;
}
