/** A line of the Variables view. */
export interface Variable {
  /** The text on the left. */
  name: string;
  /** The text on the right. */
  value: string;
  /** Shown on hover. */
  type?: string;
  /** Called when the user expands the variable. */
  children?: VariableList;
  /** Lets the user set the value. It returns the writes that would store `text`; what it throws is shown as the reason why not. */
  assign?: (text: string) => MemoryWrite[];
  /** How an expression reaches it. By default, a name such as `[3]` or `3` is that index, and any other is a member's. */
  access?: Access;
  /** Its whole value, for operators and subscripts. Without it, `value` is read if that is plainly a number, `true` or `false`. */
  primitive?: Primitive;
  /** The width in which arithmetic is done; by default `i64` or `f64`. A `primitive` of one character then counts as its code. */
  numberType?: `${'i' | 'u'}${8 | 16 | 32 | 64}` | 'f32' | 'f64';
  /** An object's address, by which `==` tells it from others and from null. */
  identity?: bigint;
  /** Children that expressions reach but the view does not list, such as an array's `length`. */
  unlisted?: VariableList;
}

/** A value without parts. In arithmetic, a `bigint` is a whole number and a `number` is floating point. */
export type Primitive = bigint | number | string | boolean | null;

/**
 * A `member` is `parent.name`, and one with a `key` is `parent[key]`. No path leads to or through `none`, such as a set's item.
 * A `group` only holds some of its parent's children.
 */
export type Access = 'member' | { key: Primitive } | 'none' | 'group';

/** A function that returns variables. `indexed` and `listed` make one that can also be read a page at a time. */
export interface VariableList<Item = Variable> {
  /** All of the variables, or the first 1,000 of a list that has `page`. */
  (): Item[];
  /** At most `count` variables from `start` on. Fewer mean that the list ends there. */
  page?: (start: number, count: number) => Item[];
  /** How many there are. With it, the editor groups them by index and can jump to any page. */
  count?: number;
}

/** How many variables a paged list gives to a reader that names no page. */
export const VARIABLES_PER_PAGE = 1000;

/** A section of the Variables view. */
export interface Scope {
  /** Its heading, such as `Globals`. */
  name: string;
  /** Called when the user opens the section. */
  variables: VariableList;
  /** True if only expressions look there, and the view leaves it out. */
  isUnlisted?: boolean;
}

/** A change to the program's memory, which Framewright makes for a hook when the user sets a variable. */
export interface MemoryWrite {
  /** Where the first byte goes. */
  address: bigint;
  /** What is written there. */
  bytes: Uint8Array;
}

/** Paths such as `a.b[1]` always work. */
export interface ExpressionRules {
  /** True if literals, arithmetic, comparisons and logic mean what they do in C. A hook that gives no rules and no `evaluate` has it. */
  operators?: boolean;
  /** True if `a['b']` and `a.b` are the same. */
  keysAreMembers?: boolean;
  /** True if a member is written `a->b`, and not `a.b`. */
  arrowMembers?: boolean;
  /** A variable, such as `this`, whose members can be named alone. */
  self?: string;
  /** True if `a[-1]` is the last item. */
  negativeIndices?: boolean;
  /** The width of a whole number that is written without `L`. The default is 64. */
  literalBits?: 32 | 64;
  /** True if `evaluate` is only for Set Value, on variables that have no `assign`. */
  assignsOnly?: boolean;
}
