/** The names of a run of registers, such as `x19` to `x28`. Built-ins may not import the same from `common`. */
export const numbered = (prefix: string, first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, index) => `${prefix}${first + index}`);
